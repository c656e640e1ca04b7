// What work costs, and what is spent on what. The one unit is a nanosecond on one core of a 2 GHz Xeon. These are
// rough, and choose among exact methods, so none can change a verdict. Those of planning can change which rewrite a
// stored tally was counted under.
#pragma once

namespace vgpu::cost {

// Enumeration, for each point.
constexpr double instruction = 0.03;
constexpr double broken_run = 20;
constexpr double binned_key = 2;
constexpr double sorted_key = 30;
constexpr double hashed_key = 2;
constexpr double summed_bit = 0.12;
constexpr double sliced_gate_at_a_point = 0.0005;  // of two inputs, with AVX-512
constexpr double one_histogram = 400;              // beside its points

// Count.
constexpr double piece = 300;
constexpr double segment_of_a_secret = 60;  // where a strip has no closed form
constexpr double dense_cell_change = 30;
constexpr double sparse_cell_change = 300;
constexpr double composed_count = 3;
constexpr double composed_big_count = 60;
constexpr double bent_histogram = 600;
constexpr double count_overestimate = 4;  // sweeps beat the figures above, which stay for the sake of stored tallies

// Deduction, for each step.
constexpr double renewal_step = 30;
constexpr double copied_gate = 40;
constexpr double folded_gate = 5;  // whose operands are constants
constexpr double evaluated_node = 50;
constexpr double sliced_gate = 3;  // at 2,048 points
constexpr double tabled_gate_at_a_point = 0.004;
constexpr double diagram_step = 40;
constexpr double rewritten_node = 4000;
constexpr double polynomial_term = 150;
constexpr double solver_gate = 1500;
constexpr double solver_conflict = 1e5;

// Carrying a state forward: what one cycle's normal form may cost, and one part of a question on it.
constexpr double carried_cycle = 1 << 25;
constexpr double carried_gate = 5e4;
constexpr double carried_part = 1 << 24;
constexpr unsigned long enumerated_part = 1UL << 30;  // unless the user has chosen the effort

// Simulation: to compile a gate, and then for each trace.
constexpr double simulation_step = 200;
constexpr double simulated_gate = 0.005;
constexpr double sampled_cell = 1;
constexpr double sampled_parity = 0.005;
constexpr double edge_points = 1e8;              // for all guards of a sample
constexpr double sampled_audit = 1e8;            // of a spread of proved probes
constexpr unsigned long lead = 1UL << 28;        // to count the value that stood out
constexpr double default_sample = 2e9;           // for its traces
constexpr double largest_default_sample = 2e10;  // in all, at the fewest traces

// Each round of deduction allows 16 times the last. The first comes before planning, so plans know what it settles.
constexpr unsigned long first_budget = 1UL << 22;
constexpr unsigned long budget_growth = 16;
constexpr double longest_round = 2e11;  // its budget for all its questions, unless the user has chosen the effort

// A job is crowded if its third round would be longer than that.
constexpr double crowd = longest_round / (first_budget * budget_growth * budget_growth);

// A plan rests on no finding of so high a budget, so a run that resumes comes to the same plan.
constexpr unsigned long after_planning = 1UL << 31;

// Gates that cost more to enumerate are divided into parts, which cost about the second.
constexpr unsigned long undivided_gates = 1UL << 32;
constexpr double part_of_gates = 1UL << 37;

// Planning.
constexpr double negligible = 5e7;      // so little that the choice of method does not matter
constexpr double acceptable = 1e9;      // so little that no rewrite is sought, and no search is tried first
constexpr double patient = 6e10;        // what count may always take where nothing can enumerate
constexpr double least_planning = 1e6;  // what count may always spend to find out whether it applies
constexpr double counted_renewal = 5e6;
constexpr double search_share = 1.0 / 32;  // of the work that a search may spare

// Running and checking.
constexpr double first_chunk = 3e7;
constexpr double long_histogram = 2e6;  // worth a thread of its own, and worth keeping
constexpr double count_audits = 1e8;    // for all units, beyond one audit of each
constexpr double longest_audited_secret = 2e9;
constexpr double rewrite_audits = 1e8;
constexpr double deduction_audit = 2e6;  // of one probe
constexpr double recount = 1e9;          // of a witness's secret
constexpr double all_plots = 4e9;
constexpr double longest_plotted_secret = 1e10;

// No GPU was at hand to measure the first. NVRTC takes about the second for a kernel of up to 32 outputs.
constexpr double gpu_start = 1e9;
constexpr double gpu_kernel = 5e8;
// NVRTC's time grows with the square of a kernel's instructions. A longer cone of look-up tables is read as data.
constexpr double gpu_instruction_pair = 1000;
constexpr size_t most_tables_as_code = 2500;
constexpr double gpu_table_as_data = 16;  // times one that is code

}  // namespace vgpu::cost
