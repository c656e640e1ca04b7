#include "running/reasoning/deducer.h"

#include "methods/prove/carry/windows.h"
#include "methods/prove/deduction/gates_as_words.h"
#include "running/state/division.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/stopping.h"

namespace vgpu {

Deducer::Deducer(const Job& job, const PlanOptions& options, const Resources& resources)
    : job_(job),
      options_(options),
      resources_(resources),
      memory_(0.5 * static_cast<double>(usable_memory()) / (resources.threads + 1)),
      checkers_(job.notions.size()) {}

std::vector<Finding> Deducer::enumerate(const Job& job, std::span<const Question> questions, u64 budget) {
  const PlanOptions options{options_.method, budget};
  if (options_.method != MethodChoice::enumerate && static_cast<double>(budget) < cost::acceptable)
    return enumerate_dependences(job, questions, options, {.stop = resources_.stop, .deadline = resources_.deadline});
  const std::lock_guard lock(machine_);
  return enumerate_dependences(job, questions, options, resources_);
}

Finding Deducer::deduce(const JobGraphs& graphs, const Question& question, u64 budget, u64 longest_enumeration) {
  const Limits limits{static_cast<double>(budget), memory_, static_cast<double>(longest_enumeration)};
  return deduce_dependence(graphs, question, limits, [&](const Job& gates, const Question& left, double /*cost*/) {
    return enumerate(gates, {&left, 1}, budget)[0];
  });
}

std::vector<Finding> Deducer::decide(const JobGraphs& graphs, std::span<const Question> questions, u64 budget) {
  if (options_.method != MethodChoice::automatic) return enumerate(graphs.job(), questions, budget);
  std::vector<Finding> findings;
  for (const Question& question : questions) {
    Finding& finding = findings.emplace_back(deduce(graphs, question, budget, budget));
    if (!finding.is_open()) continue;
    const std::string tried = finding.remark;
    finding = enumerate(graphs.job(), {&question, 1}, budget)[0];
    if (finding.is_open()) finding.remark += "; " + tried;
  }
  return findings;
}

// A wire of the gadget itself, such as a share, does not wait for the graphs of a long run's cones.
bool Deducer::stands_alone(size_t probe) const {
  constexpr size_t few_nodes = 16;
  constexpr size_t many_nodes = 100'000;
  return job_.model.cycles != 0 && job_.circuit.size() > many_nodes && !job_.probes[probe].placement &&
         !job_.circuit.cone(job_.nodes_of(job_.probes[probe]), few_nodes).empty();
}

Finding Deducer::judge_probe(size_t index, u64 budget) {
  if (stands_alone(index))
    return judge_probe(JobGraphs(job_, job_.nodes_of(job_.probes[index]), memory_), index, budget, {});
  // The first round has shown which bits need more than a moment.
  const bool shares_a_pass = budget > cost::first_budget && budget <= cost::undivided_gates;
  return judge_probe(*graphs_, index, budget, shares_a_pass ? passes_->of_probe(index, budget) : Finding());
}

// Goes on from that finding, and audits a spread of the proofs.
Finding Deducer::judge_probe(const JobGraphs& graphs, size_t index, u64 budget, Finding finding) {
  constexpr size_t audited_probes = 16;
  const Question question{job_.nodes_of(job_.probes[index])};
  if (finding.is_open())
    finding = deduce(graphs, question, budget, divides_gates(options_, budget) ? cost::undivided_gates : budget);
  const bool is_audited = finding.is_clear() && scrambled(index) % divide_up(job_.probes.size(), audited_probes) == 0;
  if (!is_audited) return finding;
  const std::optional<bool> leaks = leaks_as_written(graphs, question, {cost::deduction_audit, memory_});
  ++(leaks ? finding.audits.passed : finding.audits.skipped);
  if (leaks == true)
    throw MachineError("internal error: {} leaks as it is written, but not after rewriting; please report this gadget",
                       job_.probes[index].name);
  return finding;
}

Finding Deducer::confirm(const Attempt& suspect) const {
  const Groups groups(job_, suspect.sample->design.seed);
  const u64 budget = options_.effort != 0 ? std::min<u64>(options_.effort, cost::lead) : cost::lead;
  return follow_lead(*graphs_, {job_.nodes_of(job_.probes[suspect.index])},
                     {groups.point_of(suspect.lead[0]), groups.point_of(suspect.lead[1])},
                     {static_cast<double>(budget), memory_});
}

carry::Answer Deducer::enumerate_part(const BitQuestion& part, u64 budget) {
  if (cost_of_enumeration(part) > static_cast<double>(budget)) return carry::Answer::open;
  const GatesAsWords words(part);
  const Finding finding = enumerate(words.job(), {&words.question(), 1}, budget)[0];
  log_debug(fmt::format("a part of a window with {} is {}", counted(part.variables.size(), "bit"),
                        finding.is_open() ? "left open" : "settled by " + finding.method));
  return finding.is_open()    ? carry::Answer::open
         : finding.is_clear() ? carry::Answer::independent
                              : carry::Answer::candidate;
}

// The finding stays open, and has the answers in the place of a remark.
Finding Deducer::answer_window(const Attempt& attempt) {
  Finding finding;
  for (const carry::Answer answer : carry::answers_in(*attempt.window, *known_parts_))
    finding.remark.push_back(static_cast<char>(answer));
  return finding;
}

Finding Deducer::work(const Attempt& attempt) {
  prepare_for(attempt);
  if (attempt.kind == Attempt::Kind::sample) return sampler_->work(attempt);
  if (attempt.kind == Attempt::Kind::suspect) return confirm(attempt);
  if (attempt.kind == Attempt::Kind::window) return answer_window(attempt);
  const Limits limits{static_cast<double>(attempt.budget), memory_};
  if (attempt.kind == Attempt::Kind::probe) return judge_probe(attempt.index, attempt.budget);
  if (attempt.kind == Attempt::Kind::division) return divider_->divide(attempt);
  if (attempt.kind == Attempt::Kind::part) return divider_->work_part(attempt, resources_);
  if (attempt.kind == Attempt::Kind::guard) return deduce_guard(job_, job_.guards[attempt.index].violated, limits);
  const NotionChecker& checker = *checkers_[attempt.index];
  return checker.work(attempt, resources_.threads, [&](std::span<const Question> questions) {
    return decide(checker.graphs(), questions, attempt.budget);
  });
}

void Deducer::prepare_for(const Attempt& attempt) {
  const std::lock_guard lock(preparing_);
  throw_if_stopped();
  if ((attempt.kind == Attempt::Kind::division || attempt.kind == Attempt::Kind::part) && !divider_)
    divider_.emplace(job_, memory_);
  if (attempt.kind == Attempt::Kind::sample && (!sampler_ || sampler_->design() != attempt.sample->design))
    sampler_.emplace(job_, attempt.sample->design, resources_);
  if (attempt.kind == Attempt::Kind::window && !known_parts_)
    known_parts_.emplace(
        memory_, [this, budget = attempt.budget](const BitQuestion& part) { return enumerate_part(part, budget); });
  const bool is_in_graphs = attempt.kind == Attempt::Kind::probe && !stands_alone(attempt.index);
  if ((is_in_graphs || attempt.kind == Attempt::Kind::suspect) && !graphs_) {
    passes_.emplace(graphs_.emplace(job_, job_.wire_nodes(), memory_),
                    [this](const Job& job, std::span<const Question> bits, u64 points) {
                      const std::lock_guard whole_machine(machine_);
                      return enumerate_dependences(job, bits, {MethodChoice::enumerate, points}, resources_);
                    });
  }
  if (attempt.kind == Attempt::Kind::notion && !checkers_[attempt.index])
    checkers_[attempt.index].emplace(job_.notions[attempt.index], options_.method != MethodChoice::enumerate, memory_);
}

}  // namespace vgpu
