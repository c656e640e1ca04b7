// The circuit of a long run is large, so the witnesses are made on it as it stands, with its shares free.
#include "running/reasoning/carried_leaks.h"

#include <set>
#include <utility>

#include "circuit/reference.h"
#include "circuit/supports.h"
#include "methods/tally/costs.h"
#include "support/errors.h"

namespace vgpu {
namespace {

class Witnesses {
 public:
  Witnesses(Unrolling& unrolling, const carry::Runs& runs, std::span<const Glimpse> glimpses)
      : job_(unrolling.job()),
        links_(unrolling.links()),
        runs_(runs),
        views_(unrolling.views_of(glimpses)),
        cone_(job_.circuit.cone(views_.wire_nodes())),
        evaluator_(job_.circuit),
        supports_(job_.circuit) {}

  // Leaks of one run should come together.
  Finding of(size_t index, const carry::LaneLeak& leak) {
    const std::array points{&point_in(leak.lanes[0]), &point_in(leak.lanes[1])};
    if (std::exchange(evaluated_, leak.lanes[0]) != leak.lanes[0]) evaluator_.evaluate(cone_, *points[0]);
    const Probe& probe = views_.probes[index];
    const std::vector<NodeId> nodes = views_.nodes_of(probe);
    Contrast contrast;
    for (const NodeId node : nodes) contrast.value.push_back(evaluator_[node]);
    BigInt masks = 1;
    for (const InputId id : inputs_of(nodes)) {
      const Range& range = job_.inputs[id].range;
      if (links_.is_mask(id)) masks *= range.size();
      for (size_t side = 0; side < (links_.is_mask(id) ? 1 : 2); ++side) {
        if (const BigInt& own = (*points[side])[id]; own != range.lo) contrast.inputs[side][links_.linked_id(id)] = own;
      }
    }
    bool is_whole = true;
    for (size_t side = 0; side < 2; ++side) {
      contrast.counts[side] = leak.counts[side] * masks / leak.tuples;
      is_whole &= contrast.counts[side] * leak.tuples == leak.counts[side] * masks;
    }
    if (!is_whole || !has_value(probe, contrast.value, leak))
      throw MachineError("internal error: {} is not what the carried state says; please report this design",
                         probe.name);
    return {Finding::Outcome::witnessed, cost::first_budget, "carry", leak.recounted_by, {std::move(contrast)}};
  }

 private:
  const Point& point_in(u32 lane) {
    const auto [entry, is_new] = points_.try_emplace(lane);
    if (!is_new) return entry->second;
    Point& point = entry->second = runs_.point_of(lane);
    for (const Sharing& sharing : job_.sharings)
      point[sharing.shares[0]] = evaluator_.value_at(*links_.link_of(sharing.shares[0]), point);
    evaluated_.reset();
    return point;
  }

  // With the shares linked.
  std::set<InputId> inputs_of(std::span<const NodeId> nodes) {
    std::set<InputId> inputs;
    for (const InputId id : supports_.of(nodes)) {
      const std::optional<NodeId> link = links_.link_of(id);
      link ? inputs.merge(inputs_of({&*link, 1})) : void(inputs.insert(id));
      if (job_.substitutes.contains(id))
        std::ranges::copy(supports_.of({&job_.substitutes.at(id), 1}), std::inserter(inputs, inputs.end()));
    }
    return inputs;
  }

  bool has_value(const Probe& probe, const std::vector<BigInt>& value, const carry::LaneLeak& leak) const {
    std::vector<bool> bits;
    for (size_t index = 0; index < value.size(); ++index) {
      for (u64 bit = 0; bit < views_.wires[probe.wires[index]].range.hi.bit_length(); ++bit)
        bits.push_back((value[index] >> bit & 1) != 0);
    }
    return std::ranges::equal(bits, leak.value,
                              [](bool own, std::optional<bool> carried) { return own == carried.value_or(own); });
  }

  const Job& job_;
  const LinkedShares& links_;
  const carry::Runs& runs_;
  Job views_;
  std::vector<NodeId> cone_;
  ReferenceEvaluator evaluator_;
  Supports supports_;
  std::map<u32, Point> points_;  // by lane
  std::optional<u32> evaluated_;
};

}  // namespace

std::vector<Finding> witnesses_of(Unrolling& unrolling, const carry::Runs& runs, std::span<const Glimpse> glimpses,
                                  std::span<const carry::LaneLeak> leaks) {
  if (glimpses.empty()) return {};
  std::multimap<u32, size_t> by_lane;
  for (size_t index = 0; index < leaks.size(); ++index) by_lane.emplace(leaks[index].lanes[0], index);
  Witnesses witnesses(unrolling, runs, glimpses);
  std::vector<Finding> findings(leaks.size());
  for (const auto& [lane, index] : by_lane) {
    throw_if_stopped();
    findings[index] = witnesses.of(index, leaks[index]);
  }
  return findings;
}

}  // namespace vgpu
