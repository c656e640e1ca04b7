#include "circuit/pipeline.h"

#include <algorithm>

#include "circuit/transplant.h"
#include "support/errors.h"

namespace vgpu {
namespace {

std::string range_text(const Range& range) { return fmt::format("[{}, {}]", range.lo, range.hi); }

// A wire that leaves its declared range fails its own check; the next stage must not be fed that value meanwhile.
NodeId confined(Circuit& circuit, const Wire& wire) {
  if (wire.range.contains(circuit.range(wire.node))) return wire.node;
  const NodeId raised = circuit.make(Op::max, wire.node, circuit.constant(wire.range.lo));
  return circuit.make(Op::min, raised, circuit.constant(wire.range.hi));
}

void check_fit(const std::vector<Stage>& stages, size_t index) {
  const Job& stage = *stages[index];
  const Space space = stage.whole_space();
  if (!stage.publics_of(space).empty())
    throw InputError("stage {} ({}) has a public input; a stage needs one secret and one mask", index + 1, stage.name);
  if (space.secrets.size() != 1 || space.masks.size() != 1 || stage.wires.empty()) {
    throw InputError("stage {} ({}) has {}, {} and {}; a stage needs one secret, one mask and a wire", index + 1,
                     stage.name, counted(space.secrets.size(), "secret"), counted(space.masks.size(), "mask"),
                     counted(stage.wires.size(), "wire"));
  }
  if (index == 0) return;
  const Range& fed = stages[index - 1]->wires.back().range;
  if (!space.secrets[0].range.contains(fed)) {
    throw InputError(
        "the output of stage {} ({}) has the range {}, which does not fit the secret range {} of stage {} ({})", index,
        stages[index - 1]->name, range_text(fed), range_text(space.secrets[0].range), index + 1, stage.name);
  }
}

}  // namespace

std::vector<NodeId> instantiate(const Job& stage, NodeId secret, NodeId mask, Circuit& circuit) {
  return transplant(stage.circuit, circuit,
                    [&](InputId id, const auto&) { return stage.inputs[id].is_secret ? secret : mask; });
}

Job chain(const std::vector<Stage>& stages) {
  Job job;
  job.stages = stages;
  for (size_t index = 0; index < stages.size(); ++index) {
    check_fit(stages, index);
    const Job& stage = *stages[index];
    const Space space = stage.whole_space();
    const std::string name = fmt::format("stage{}", index + 1);
    job.name += (index == 0 ? "" : ",") + stage.name;
    for (const std::string& warning : stage.warnings) job.warnings.push_back(fmt::format("{}: {}", name, warning));
    for (const std::string& text : stage.assumptions) job.assumptions.push_back(fmt::format("{}: {}", name, text));
    job.files_read.insert(job.files_read.end(), stage.files_read.begin(), stage.files_read.end());
    for (const auto& param : stage.params) {
      if (std::ranges::count(job.params, param.first, &decltype(job.params)::value_type::first) == 0) {
        job.params.push_back(param);
      }
    }
    if (index == 0) job.inputs.push_back({"x", true, space.secrets[0].range});
    const NodeId secret =
        index == 0 ? job.circuit.input(0, job.inputs[0].range) : confined(job.circuit, job.wires.back());
    const NodeId mask = job.circuit.input(index + 1, space.masks[0].range);
    job.inputs.push_back({fmt::format("m{}", index + 1), false, space.masks[0].range});

    const std::vector<NodeId> copies = instantiate(stage, secret, mask, job.circuit);
    const Wire& output = stage.wires.back();
    job.add_wire({name, copies[output.node], output.range, output.location});
    job.guards.back().stage = index + 1;
    for (const Guard& guard : stage.guards) {
      // Preconditions are checked on the stage alone, as for any gadget.
      if (guard.kind == Guard::Kind::precondition) continue;
      if (guard.kind == Guard::Kind::wire_range && guard.wire + 1 == stage.wires.size()) continue;
      job.guards.push_back({.name = name + ": " + guard.name,
                            .violated = copies[guard.violated],
                            .location = guard.location,
                            .stage = index + 1});
    }
    // What a stage promises of its output for every secret holds for any mixture of secrets too.
    for (Expectation expectation : stage.expectations) {
      if (stage.probes[expectation.probe].wires != std::vector{stage.wires.size() - 1}) continue;
      expectation.name = name + expectation.name.substr(output.name.size());
      expectation.probe = job.probes.size();
      job.probes.push_back(job.make_probe({index}, false));
      job.expectations.push_back(expectation);
    }
  }
  return job;
}

Stage fresh_stage(const Range& range) {
  Job job;
  job.name = "fresh";
  job.inputs = {{"x", true, range}, {"m", false, {0, range.size() - 1}}};
  Circuit& circuit = job.circuit;
  const NodeId secret = circuit.input(0, range);
  const NodeId difference = circuit.make(Op::subtract, secret, circuit.input(1, job.inputs[1].range));
  const NodeId wrapped = circuit.make(Op::modulo, difference, circuit.constant(range.size()));
  job.add_wire({"out", circuit.make(Op::add, wrapped, circuit.constant(range.lo)), range, ""});
  job.probes = {job.make_probe({0}, true)};
  return std::make_shared<Job>(std::move(job));
}

BigInt stage_output(const Job& stage, const BigInt& secret, const BigInt& mask) {
  const Point point = stage.inputs[0].is_secret ? Point{secret, mask} : Point{mask, secret};
  return ReferenceEvaluator(stage.circuit).value_at(stage.wires.back().node, point);
}

}  // namespace vgpu
