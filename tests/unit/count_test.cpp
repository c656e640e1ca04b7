#include <gtest/gtest.h>

#include <iostream>

#include "circuit/supports.h"
#include "methods/count/counting.h"
#include "methods/enumerate/cpu/cpu_enumeration.h"
#include "methods/prove/rewrite/congruence.h"
#include "methods/prove/rewrite/reduction.h"
#include "running/commands/prepare.h"
#include "tests/unit/engine_checks.h"

namespace vgpu::test {
namespace {

// The share of the wires that count decided.
double share_counted(Family family, int gadgets, u64 seed) {
  int wires = 0;
  int decided = 0;
  RandomGadgets(seed).for_each(family, gadgets, [&](const Job& job, const Oracle& oracle) {
    const Report report = run_job(job, MethodChoice::count);
    oracle.expect_matches(report, true);
    oracle.expect_matches(run_job(job, MethodChoice::automatic));
    wires += static_cast<int>(report.wires.size());
    decided += static_cast<int>(std::ranges::count_if(report.wires, &WireReport::is_settled));
  });
  std::cout << "count applied to " << decided << " of " << wires << " wires\n";
  return static_cast<double>(decided) / wires;
}

TEST(Count, AnyCircuit) { EXPECT_GT(share_counted(Family::any, 400, seed_for(10)), 0.3); }
TEST(Count, PiecewiseCircuits) { EXPECT_GT(share_counted(Family::piecewise, 400, seed_for(11)), 0.7); }
TEST(Count, RenewableCircuits) { EXPECT_GT(share_counted(Family::renewable, 300, seed_for(12)), 0.3); }

TEST(Count, AnySliceOfTheSecrets) {
  RandomGadgets random(seed_for(13));
  random.for_each(Family::piecewise, 150, [&](const Job& job, const Oracle&) {
    const Task whole = whole_task(job);
    const auto secrets = static_cast<i64>(whole.secret_count());
    const i64 first = random.between(0, secrets - 1);
    const Span slice{static_cast<u64>(first), static_cast<u64>(random.between(first + 1, secrets))};
    for (const Output& output : whole.outputs) {
      const Task task{whole.circuit, whole.space, {output}};
      const auto count = plan_count(task, {[&] { return std::make_shared<CpuEnumeration>(task); }});
      EXPECT_TRUE(!count || count->start()->run({.secrets = slice}) == reference_result(task, slice));
    }
  });
}

TEST(Count, PaperGadgetsAtRandomSizes) {
  RandomGadgets random(seed_for(14));
  expect_paper_gadgets(random, 60, MethodChoice::count, {});
  expect_ml_dsa_shard(MethodChoice::count, {});
}

TEST(Count, LargeModuliMatchTheClosedForm) {
  RandomGadgets random(seed_for(15));
  for (const i64 q : {i64{8380417}, (i64{1} << 31) - 1, i64{1} << 31, random.between(1 << 20, 1 << 22)}) {
    const i64 s = q == 8380417 ? 23 : random.between(31, 63);
    const BigInt r = BigInt::power_of_two(s) % q;
    const BigInt doubled = r * (BigInt(q) - r);
    const Job job = load_gadget(find_source("montgomery"), {.params = {{"q", q}, {"s", s}}});
    std::map<BigInt, BigInt> spectrum = {{0, doubled}, {1, BigInt(q) * q - doubled * 2}, {2, doubled}};
    std::erase_if(spectrum, [](const auto& entry) { return entry.second == 0; });
    EXPECT_TRUE(run_job(job, MethodChoice::count).wires[0].figures->spectrum == spectrum) << q << " " << s;
  }
}

// The planner samples the secrets, so it can miss the one at which the pieces become too many.
TEST(Count, GivesUpMidwayAndNeverGuesses) {
  const Job job = job_of(
      "secret x in [0, 400)\nmask m in [0, 5000)\nwire w in [0, 5000) = (m * (x * x == 97969 ? 2500 : 1) + x) % 5000 + "
      "(x == 9 && m < 0)");
  const Report report = run_job(job, MethodChoice::automatic);
  const Report enumerated = run_job(job, MethodChoice::enumerate);
  ASSERT_TRUE(report.is_complete());
  EXPECT_TRUE(report.wires[0].figures->spectrum == enumerated.wires[0].figures->spectrum);
  EXPECT_EQ(describe(report.wires[0].figures->witness.secret), "x = 313");
  EXPECT_EQ(run_job(job, MethodChoice::count).exit_code(), 3);
}

TEST(Renewal, KeepsEachSecretsDistributionAndCanBeUndone) {
  int changed = 0;
  RandomGadgets(seed_for(16)).for_each(Family::renewable, 400, [&](const Job& job, const Oracle&) {
    InputFields fields(job);
    const std::vector<NodeId> roots = job.nodes_of(job.probes.back());
    const Reduction reduction(job.circuit, roots, fields);
    changed += reduction.has_changed ? 1 : 0;
    const Axes axes = fields.axes_of(Supports(reduction.circuit).of(reduction.roots));
    const auto values_at = [](const Circuit& circuit, const std::vector<NodeId>& nodes, const Point& point) {
      Values values;
      for (const NodeId node : nodes) values.push_back(ReferenceEvaluator(circuit).value_at(node, point));
      return values;
    };
    // Counts of (value, secret as far as it is still read), each side weighted by the other's number of points.
    std::map<std::pair<Values, BigInt>, BigInt> balance;
    BigInt read_bits;
    for (u64 index = 0; index < tuple_count(axes); ++index) {
      Point point = fields.origin();
      set_tuple(axes, index, point);
      const Values values = values_at(reduction.circuit, reduction.roots, point);
      reduction.renewals.undo(reduction.circuit, point);
      fields.join(point);
      ASSERT_TRUE(values_at(job.circuit, roots, point) == values);
      balance[{values, point[0]}] += 256;
      read_bits = read_bits | point[0];
    }
    for (int index = 0; index < 256; ++index) {
      const Point point = {index / 64, index / 16 % 4, index / 4 % 4, index % 4};
      balance[{values_at(job.circuit, roots, point), point[0] & read_bits}] -= tuple_count(axes);
    }
    EXPECT_TRUE(std::ranges::all_of(balance, [](const auto& entry) { return entry.second == 0; }));
  });
  EXPECT_GT(changed, 120);
}

TEST(Algebra, ProvesAProductOfSharesAndFindsItsFault) {
  std::string text = find_source("two-share-product").text;
  const LoadOptions options{.params = {{"q", 8380417}}};
  EXPECT_EQ(run_job(job_of(text, options), MethodChoice::automatic).exit_code(), 0);
  text.replace(text.find("b0 - r"), 6, "b0 + r");
  const Report report = run_job(job_of(text, options), MethodChoice::automatic);
  EXPECT_EQ(report.checks.at(0).detail, "fails at a = 0, b = 0, a1 = 0, b1 = 0, r = 1");
}

TEST(Pipeline, RandomStagesMatchTheOracle) {
  RandomGadgets random(seed_for(17));
  for (int i = 0; i < 120 && !HasFailure(); ++i) {
    const i64 stage_count = random.between(2, 4);
    const i64 q = random.between(2, stage_count == 4 ? 3 : 7);
    std::vector<Source> stages;
    std::string texts = fmt::format("q = {}\n", q);
    while (std::ssize(stages) < stage_count) texts += stages.emplace_back(random.stage(q)).text;
    SCOPED_TRACE(texts);
    const Job job = load_pipeline(stages, {.params = {{"q", q}}, .selection = {.order = i % 4 == 0 ? 2U : 1U}});
    const Oracle oracle(job);
    for (const MethodChoice method : {MethodChoice::automatic, MethodChoice::enumerate})
      oracle.expect_matches(run_job(job, method));
  }
}

// Slopes of several sizes, gaps, and more different counts than a spectrum keeps.
TEST(Pipeline, TwoStagesWithSteadySegmentsAgreeWithEnumeration) {
  RandomGadgets random(seed_for(161));
  for (int i = 0; i < 40 && !HasFailure(); ++i) {
    const i64 q = i == 0 ? 601 : random.between(5, 60);
    std::vector<Source> stages;
    std::string texts;
    while (stages.size() < 2) {
      texts +=
          stages
              .emplace_back(Source{
                  "stage", fmt::format("secret x in [0, {0})\nmask m in [0, {1})\nwire out in [0, {0}) = ({2}x {3} m + "
                                       "{4}) % {5} % {0}\n",
                                       q, random.between(2, 2 * q), random.between(0, 1) == 0 ? "" : "-",
                                       "+-"[random.between(0, 1)], random.between(0, q), random.between(q / 2, 2 * q))})
              .text;
    }
    SCOPED_TRACE(texts);
    const Job job = load_pipeline(stages, {.selection = {.probes = {"stage2"}}});
    const Prepared prepared = prepare(job, {}, {});
    const Unit& unit = prepared.plan.units.back();
    const Span secrets{static_cast<u64>(random.between(0, unit.task.secret_count() / 2)), unit.task.secret_count()};
    EXPECT_TRUE(unit.method().start()->run({.secrets = secrets}) ==
                CpuEnumeration(unit.task).start()->run({.secrets = secrets}));
  }
}

TEST(Count, CountsThatGrowWithTheSecretAgreeWithEnumeration) {
  for (const char* value : {"x + m >= 5000", "(3 * x + m) / 4000", "m >= 2 * x ? 7 : m < 100"}) {
    const Task task =
        whole_task(job_of(fmt::format("secret x in [0, 3000)\nmask m in [0, 6001)\nwire w in [0, 8) = {}", value)));
    EXPECT_TRUE(plan_count(task)->start()->run({.secrets = {5, 3000}}).tallies[0] ==
                CpuEnumeration(task).start()->run({.secrets = {5, 3000}}).tallies[0])
        << value;
  }
}

TEST(Algebra, ReducedFactorsKeepEachValue) {
  const Job job = job_of(
      "secret x in [0, 40)\nmask m in [0, 9)\nwire w in [0, 97) = ((x - 20) * 2**70 - 3**50 * (m * x) + 5**40) % 97");
  Circuit circuit = job.circuit;
  const NodeId reduced = with_reduced_factors(circuit, job.wires[0].node);
  for (const NodeId id : circuit.cone({&reduced, 1})) EXPECT_LT(circuit.range(id).size().bit_length(), 32);
  for (int index = 0; index < 360; ++index) {
    const Point point = {index / 9, index % 9};
    EXPECT_TRUE(ReferenceEvaluator(circuit).value_at(reduced, point) ==
                ReferenceEvaluator(circuit).value_at(job.wires[0].node, point));
  }
}

TEST(Pipeline, CountsPastOneHundredAndTwentyEightBits) {
  constexpr u64 q = 13;
  constexpr size_t stages = 40;
  const Job job = load_pipeline(std::vector(stages, find_source("barrett")),
                                {.params = {{"q", q}}, .selection = {.probes = {"stage40"}}});
  std::map<BigInt, BigInt> spectrum;
  for (u64 x = 0; x < q; ++x) {
    std::vector<BigInt> row(q);
    row[x] = 1;
    for (size_t stage = 0; stage < stages; ++stage) {
      std::vector<BigInt> next(q);
      for (u64 cell = 0; cell < q * q; ++cell) next[(cell / q + 16 - cell % q) % 16 % q] += row[cell / q];
      row = next;
    }
    for (const BigInt& count : row) spectrum[count] += 1;
  }
  EXPECT_TRUE(run_job(job, MethodChoice::count).wires[0].figures->spectrum == spectrum);
}

// Secret 1 needs only the second stage's column sums, so it would finish after the stop has ended secret 0.
TEST(Composition, AStopLeavesNoSecretComparedWithNothing) {
  const std::string inputs = "secret x in [0, 4)\nmask m in [0, 4)\nwire y in [0, 4) = ";
  const Job job = load_pipeline({{"a", inputs + "x == 0 ? m % 2 : m"}, {"b", inputs + "(x % 2 + m / 2) % 4"}}, {});
  const Prepared prepared = prepare(job, {MethodChoice::count}, {});
  const Method& composition = prepared.plan.units[prepared.plan.probes.at(1).work->unit].method();
  const std::atomic<bool> stop = true;
  EXPECT_EQ(composition.start()->run({.secrets = {1, 2}}).tallies[0].first_differing, no_secret);
  EXPECT_EQ(composition.start()->run({.secrets = {1, 2}, .stop = &stop}).tallies[0].first_differing, no_secret);
}

}  // namespace
}  // namespace vgpu::test
