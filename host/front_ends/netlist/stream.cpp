#include "front_ends/netlist/stream.h"

#include <algorithm>

namespace vgpu {

std::pair<InputId, i32> Stream::place_of(InputId input) const {
  const auto found = places_.find(input);
  return found != places_.end() ? found->second : std::pair(input, 0);
}

InputId Stream::add_copy(InputId origin, i32 offset) {
  Input copy = job_.inputs[origin];
  copy.name += fmt::format("@{}", offset);
  places_[job_.inputs.size()] = {origin, offset};
  copies_[{origin, offset}] = job_.inputs.size();
  job_.inputs.push_back(std::move(copy));
  return job_.inputs.size() - 1;
}

// A sharing is copied whole, and what links its shares comes before the first of them, as in the original.
NodeId Stream::moved_input(InputId input, i32 cycles) {
  const InputId origin = origin_of(input);
  const i32 offset = place_of(input).second + cycles;
  if (offset != 0 && !copies_.contains({origin, offset})) {
    const auto has_it = [&](const Sharing& sharing) { return std::ranges::count(sharing.shares, origin) != 0; };
    const auto sharings = job_.inputs[origin].is_secret ? std::span(job_.sharings) : std::span<Sharing>();
    if (const auto found = std::ranges::find_if(sharings, has_it); found != sharings.end()) {
      const NodeId first_share = first_shares_[found - sharings.begin()];
      Sharing copy{fmt::format("{}@{}", found->name, offset), found->shares};
      for (InputId& share : copy.shares) share = add_copy(share, offset);
      first_shares_.push_back(moved(first_share, offset));
      job_.sharings.push_back(std::move(copy));
    } else {
      add_copy(origin, offset);
    }
  }
  return job_.circuit.input(offset == 0 ? origin : copies_.at({origin, offset}), job_.inputs[origin].range);
}

NodeId Stream::moved(NodeId root, i32 cycles) {
  Circuit& circuit = job_.circuit;
  const auto copy_of = [&](NodeId id) {
    return circuit.is_constant(id) ? id : NodeId(moved_.find(key_of_pair(id, cycles)));
  };
  const auto is_due = [&](NodeId id) { return copy_of(id) == NodeId(FlatMap::absent); };
  if (cycles == 0) return root;
  for (std::vector<NodeId> path(is_due(root) ? 1 : 0, root); !path.empty();) {
    const NodeId id = path.back();
    const Node& node = circuit[id];
    if (const auto next = std::ranges::find_if(node.used_operands(), is_due); next != node.used_operands().end()) {
      path.push_back(*next);
      continue;
    }
    if (circuit.size() % 1024 == 0) throw_if_stopped();
    std::array<NodeId, 3> operands{};
    std::ranges::transform(node.used_operands(), operands.begin(), copy_of);
    const NodeId copy = node.op == Op::input ? moved_input(node.index, cycles)
                        : node.op == Op::lookup
                            ? circuit.from_table(node.op, std::shared_ptr(circuit.table(node)), operands[0])
                            : circuit.make(node.op, operands[0], operands[1], operands[2]);
    if (is_due(id)) moved_.insert(key_of_pair(id, cycles), copy);
    path.pop_back();
  }
  return copy_of(root);
}

void Stream::move_substitutes() {
  for (InputId input = 0; input < job_.inputs.size(); ++input) {
    const auto [origin, offset] = place_of(input);
    if (job_.substitutes.contains(origin)) job_.substitutes.emplace(input, moved(job_.substitutes[origin], offset));
  }
}

Signal Stream::at(Signal signal, i32 cycle) {
  if (signal.kind != Signal::Kind::data) return signal;
  return {signal.kind, moved(signal.node, cycle - signal.lag), signal.index, moved(signal.unknown, cycle - signal.lag)};
}

Stream::Content Stream::content_of(NodeId node) {
  while (contents_.size() <= node) {
    const Node& next = job_.circuit[NodeId(contents_.size())];
    Content content = next.op != Op::input                            ? Content::constant
                      : random_ports_.contains(origin_of(next.index)) ? Content::random
                      : job_.inputs[next.index].is_secret             ? Content::secret
                                                                      : Content::operand;
    for (const NodeId operand : next.used_operands()) content = std::max(content, contents_[operand]);
    contents_.push_back(content);
  }
  return contents_[node];
}

u16 Stream::cycle_for(std::span<const Signal> signals) {
  std::pair best(Content::constant, 0);
  for (const Signal& signal : signals) {
    if (signal.kind == Signal::Kind::data)
      best = std::max(best, {std::max(content_of(signal.node), content_of(signal.unknown)), -signal.lag});
  }
  return -best.second;
}

}  // namespace vgpu
