#include "running/reasoning/notion_report.h"

#include <algorithm>

#include "circuit/reveal.h"
#include "circuit/supports.h"
#include "methods/prove/deduction/deduction.h"
#include "running/judge/judge.h"
#include "running/reasoning/agenda.h"
#include "support/errors.h"

namespace vgpu {
namespace {

// For PINI, the shares that several outputs have at one index are one probe.
std::vector<Attack::Member> members_of(const Notion& notion, const std::vector<size_t>& probes) {
  const Job& surface = *notion.surface;
  std::vector<Attack::Member> members;
  std::map<size_t, size_t> at_index;
  for (const size_t index : probes) {
    const Probe& probe = surface.probes.at(index);
    size_t place = members.size();
    for (const std::vector<size_t>& sharing : surface.outputs) {
      const auto found = std::ranges::find(sharing, index);
      if (notion.kind == Notion::Kind::pini && found != sharing.end())
        place = at_index.emplace(found - sharing.begin(), place).first->second;
    }
    if (place < members.size()) members[place].name += "," + probe.name;
    if (place == members.size())
      members.push_back({probe.name, surface.wires[probe.subjects()[0]].location, !probe.is_reported});
  }
  return members;
}

std::string names_of(const std::vector<Attack::Member>& members) {
  std::vector<std::string> names;
  for (const Attack::Member& member : members) names.push_back((member.is_output ? "output " : "") + member.name);
  return join(names, " with ");
}

Attack attack_of(const Notion& notion, const Finding& finding) {
  const Job& surface = *notion.surface;
  Attack attack{members_of(notion, finding.probes)};
  const std::vector<NodeId> nodes = surface.nodes_of(finding.probes);
  const Space space = surface.space_of(Supports(surface.circuit).of(nodes));
  ReferenceEvaluator evaluator(surface.circuit);
  for (const Contrast& contrast : finding.contrasts) {
    const std::array points{point_of(surface, contrast.inputs[0]), point_of(surface, contrast.inputs[1])};
    const std::array seen{with_substitutes(surface, points[0]), with_substitutes(surface, points[1])};
    Axes asked;
    Axes known = surface.publics_of(space);
    for (const Axis& axis : space.secrets) {
      const bool differs = seen[0][axis.input] != seen[1][axis.input];
      (differs ? asked : known).push_back(axis);
      if (differs) attack.depends_on.push_back(surface.inputs[axis.input].name);
    }
    evaluator.evaluate(surface.circuit.cone(nodes), points[contrast.shown()]);
    if (asked.empty() || contrast.counts[0] == contrast.counts[1] ||
        !std::ranges::equal(nodes, contrast.value, {}, [&](NodeId id) { return evaluator[id]; }))
      throw MachineError("the witness for '{}' does not replay on the reference evaluator", notion.name());
    attack.witnesses.push_back(witness_from(surface, contrast, written_masks(surface, nodes), asked, known));
  }
  return attack;
}

}  // namespace

CheckReport judge_notion(const Job& job, size_t index, const State& state) {
  const Notion& notion = job.notions[index];
  CheckReport check{.name = notion.name(), .sets = 0};
  const std::vector<Attempt> attempts = attempts_of_notion(job, index, state.options.method);
  size_t cleared = 0;
  BigInt sets;
  for (size_t passed = 0; const Attempt& attempt : attempts) {
    const Finding* finding = state.finding(attempt.id());
    ++passed;
    if (finding == nullptr) continue;
    sets += finding->sets;
    cleared += finding->is_clear() ? 1 : 0;
    // A block of larger sets relies on all other blocks up to its size.
    if (attempt.size == 1 || (cleared == passed && attempt.block + 1 == attempt.blocks)) check.sets = sets;
    if (finding->is_witnessed()) {
      check.attack = attack_of(notion, *finding);
      break;  // how many later blocks were worked depends on the threads
    }
    if (finding->is_open() && check.detail.empty())
      check.detail = fmt::format("{} is undecided: {}", names_of(members_of(notion, finding->probes)), finding->remark);
  }
  if (check.attack) {
    check.holds = false;
    check.detail =
        fmt::format("{} depends on {}", names_of(check.attack->probes), join(check.attack->depends_on, ", "));
  } else if (cleared == attempts.size()) {
    check.holds = true;
    check.detail = fmt::format("all {} of probes", counted(*check.sets, "set"));
  } else if (check.detail.empty()) {
    check.detail = fmt::format("{} of probes checked so far", counted(*check.sets, "set"));
  }
  return check;
}

}  // namespace vgpu
