#include "running/reasoning/dependence.h"

#include "running/judge/judge.h"
#include "running/state/job_format.h"
#include "running/state/state_format.h"
#include "running/state/subject_tallies.h"
#include "running/workers/scheduler.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

// Below this, questions are enumerated over all inputs, and so share their kernels.
constexpr u64 small_whole_space = u64{1} << 16;

Job job_asking(const Job& job, const std::vector<InputId>& asked) {
  Job side{.name = job.name, .inputs = job.inputs, .asks_only_verdicts = true};
  for (Input& input : side.inputs) {
    input.is_public = !input.is_mask();
    input.is_secret = false;
  }
  for (const InputId id : asked)
    std::tie(side.inputs[id].is_secret, side.inputs[id].is_public) = std::pair(true, false);
  return side;
}

void add_question(const Job& job, const Question& question, Job& side) {
  std::vector<size_t> members;
  for (const NodeId node : Simplifier(side.circuit).copy(job.circuit, question.nodes))
    members.push_back(side.add_wire({.node = node, .range = side.circuit.range(node), .has_declared_range = false}));
  side.probes.push_back({job.name, members});
}

bool has_clear_slice(const Route& route, const State& state) {
  if (!route.work) return false;
  const SubjectTallies tallies(state, route.subject);
  const Span slice = state.shard.of(tuple_count(route.counted.secrets).to_u64());
  return !tallies.has_witness() &&
         (slice.empty() || (tallies.verdict != nullptr && tallies.verdict->done.contains(slice)));
}

// The simplifier may have dropped masks that the nodes reach as written.
Finding finding_of(const Job& job, const Question& question, const WireReport& wire, const Route& route,
                   const State& state) {
  if (!wire.is_independent && !has_clear_slice(route, state))
    return {.remark = state.notes.empty() ? wire.reason : wire.reason + ", and " + state.notes.back()};
  Finding finding{.outcome = Finding::Outcome::clear,
                  .method = wire.method.empty() ? "enumerate" : Finding::method_on(wire.method, wire.backend)};
  if (!wire.leaks()) return finding;
  const BigInt written = written_masks(job, question.nodes);
  finding.outcome = Finding::Outcome::witnessed;
  finding.contrasts = {wire.leak_witness->contrast};
  for (BigInt& count : finding.contrasts[0].counts) count = count * written / wire.masks;
  return finding;
}

}  // namespace

std::vector<Finding> enumerate_dependences(const Job& job, std::span<const Question> questions,
                                           const PlanOptions& options, const Resources& resources, Shard slice) {
  std::map<std::vector<InputId>, std::vector<size_t>> by_inputs;
  for (size_t index = 0; index < questions.size(); ++index) by_inputs[questions[index].asked].push_back(index);
  std::vector<Finding> findings(questions.size());
  for (const auto& [asked, indices] : by_inputs) {
    Job side = job_asking(job, asked);
    Questions all{.keeps_whole_space = options.method == MethodChoice::enumerate &&
                                       side.whole_space().points() <= std::min(small_whole_space, options.effort)};
    for (const size_t index : indices) {
      all.probes.push_back(side.probes.size());
      add_question(job, questions[index], side);
    }
    const Plan plan = make_plan(side, all, options, resources.threads);
    State state{.shard = slice};
    Resources own = resources;
    run_units(plan, state, own, {.shows_progress = false});
    if (plan.is_cut_short || resources.is_over()) throw Stopped();
    for (const auto& [probe, wire] : judge(plan, state, resources).probes)
      findings[indices[probe]] = finding_of(job, questions[indices[probe]], wire, plan.probes.at(probe), state);
    if (resources.is_over()) throw Stopped();
  }
  return findings;
}

std::string fingerprint_of(const Job& job, const Question& question) {
  Job side = job_asking(job, question.asked);
  add_question(job, question, side);
  return fingerprint({.job = write_job(side)});
}

}  // namespace vgpu
