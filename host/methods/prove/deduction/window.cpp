#include "methods/prove/deduction/window.h"

#include <algorithm>

#include "circuit/simplifier.h"
#include "methods/prove/deduction/job_graphs.h"
#include "support/flat_map.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

class WindowProver {
 public:
  WindowProver(const Job& window, double memory)
      : window_(window),
        memory_(memory),
        words_(window.circuit, window.inputs, window.wire_nodes()),
        of_words_(words_.graph()) {}

  // Words see sums mod q, and gates see single bits. They take turns, with ever longer walks, and the one that has
  // given the last proof goes first.
  bool proves(std::span<const NodeId> nodes, const BitsSeen& seen) {
    constexpr size_t longest_walk = size_t{1} << 16;
    std::array<std::optional<bool>, 2> answers;  // by words, and by gates
    for (size_t length = 256; length <= longest_walk && !(answers[0] && answers[1]); length *= 4) {
      for (const bool on_gates : {prefers_gates_, !prefers_gates_}) {
        std::optional<bool>& answer = answers[on_gates ? 1 : 0];
        if (answer) continue;
        answer = !on_gates                 ? leaves_no_secret(of_words_, words_.vertices_of(nodes), length)
                 : find_gates(nodes, seen) ? leaves_no_secret(*of_gates_, vertices_, length)
                                           : false;
        if (answer != true) continue;
        prefers_gates_ = on_gates;
        return true;
      }
    }
    return false;
  }

 private:
  // False if some are too many to be made.
  bool find_gates(std::span<const NodeId> nodes, const BitsSeen& seen) {
    const auto traits = [&](InputId id) { return InputTraits{window_.inputs[id].is_mask()}; };
    if (!gates_)
      of_gates_.emplace(gates_.emplace(window_.circuit, window_.wire_nodes(), traits, gates_within(memory_)).graph());
    vertices_.clear();
    for (size_t i = 0; i < seen.size(); ++i) {
      const std::vector<Literal>* bits = gates_->bits_of(nodes[i]);
      if (bits == nullptr) return false;
      const Literal bit = (*bits)[std::min<size_t>(seen[i].index, bits->size() - 1)];
      if (gate_of(bit) != 0) vertices_.push_back(vertex_of(bit));
    }
    return true;
  }

  // Nothing if the walk is longer.
  std::optional<bool> leaves_no_secret(Renewer& renewer, std::span<const Vertex> roots, size_t length) const {
    const std::vector<Vertex>* left = renewer.run_within(roots, length);
    const auto is_secret = [&](Vertex vertex) { return window_.inputs[renewer.graph().input(vertex)].is_secret; };
    return left != nullptr ? std::optional(std::ranges::none_of(*left, is_secret)) : std::nullopt;
  }

  const Job& window_;
  double memory_;
  WordGraph words_;
  Renewer of_words_;
  std::optional<Blasted> gates_;
  std::optional<Renewer> of_gates_;
  std::vector<Vertex> vertices_;
  bool prefers_gates_ = false;
};

}  // namespace

NodeDates::NodeDates(const Job& job, const std::vector<NodeId>& first_shares)
    : job_(job), is_share_(job.inputs.size()) {
  for (auto first = first_shares.begin(); const Sharing& sharing : job.sharings) {
    first_shares_[sharing.shares[0]] = *first++;
    for (const InputId share : sharing.shares) is_share_[share] = true;
  }
}

std::span<const NodeId> NodeDates::operands(NodeId id) const {
  const Node& node = job_.circuit[id];
  const auto first = node.op == Op::input ? first_shares_.find(node.index) : first_shares_.end();
  return first != first_shares_.end() ? std::span(&first->second, 1) : node.used_operands();
}

void NodeDates::add(NodeId root, u32 cycle) {
  if (root < dates_.size() && dates_[root] != undated) return;
  dates_.resize(job_.circuit.size(), undated);
  reaches_secret_.resize(dates_.size());
  for (std::vector<NodeId> path{root}; !path.empty();) {
    const NodeId id = path.back();
    const std::span<const NodeId> own = operands(id);
    if (const auto next = std::ranges::find(own, undated, [&](NodeId operand) { return dates_[operand]; });
        next != own.end()) {
      path.push_back(*next);
      continue;
    }
    const Node& node = job_.circuit[id];
    const bool is_secret = node.op == Op::input && job_.inputs[node.index].is_secret && !is_share_[node.index];
    reaches_secret_[id] =
        is_secret || std::ranges::any_of(own, [&](NodeId operand) { return reaches_secret_[operand]; });
    dates_[id] = cycle;
    path.pop_back();
  }
}

Job NodeDates::cut(std::span<const NodeId> roots, u32 oldest_cycle) const {
  const auto is_old = [&](NodeId id) { return dates_.at(id) < oldest_cycle; };
  FlatMap places;  // in the order in which the nodes are met
  std::vector<NodeId> cone;
  const auto visit = [&](NodeId id) {
    if (places.find(id) != FlatMap::absent) return;
    places.insert(id, cone.size());
    cone.push_back(id);
  };
  std::ranges::for_each(roots, visit);
  for (size_t next = 0; next < cone.size(); ++next) {
    if (!is_old(cone[next])) std::ranges::for_each(operands(cone[next]), visit);
  }
  std::ranges::sort(cone);
  std::vector<NodeId> copies(cone.size());
  Job window;
  Simplifier build(window.circuit);
  const auto copy_of = [&](NodeId id) {
    const Node& node = job_.circuit[id];
    if (node.range.is_point()) return build.constant(node.range.lo);
    if (is_old(id) || operands(id).empty()) {
      const bool is_mask = !is_old(id) && (is_share_[node.index] || job_.inputs[node.index].is_mask());
      window.inputs.push_back({"", reaches_secret_[id], node.range, !is_mask && !reaches_secret_[id]});
      return window.circuit.input(window.inputs.size() - 1, node.range);
    }
    std::array<NodeId, 3> own{};
    std::ranges::transform(operands(id), own.begin(), [&](NodeId operand) { return copies[places.find(operand)]; });
    return node.op == Op::input ? own[0] : build.like(job_.circuit, node, own);
  };
  for (size_t count = 0; const NodeId id : cone) {
    if (++count % 1024 == 0) throw_if_stopped();
    copies[places.find(id)] = copy_of(id);
  }
  for (const NodeId root : roots) window.wires.push_back({.node = copies[places.find(root)]});
  return window;
}

std::vector<bool> renew_in_window(const NodeDates& dates, u32 oldest_cycle, std::span<const BitsSeen> questions,
                                  double memory) {
  FlatMap wires;  // by node
  std::vector<NodeId> roots;
  for (const BitsSeen& seen : questions) {
    for (const NodeBit& bit : seen) {
      if (wires.find(bit.node) != FlatMap::absent) continue;
      wires.insert(bit.node, roots.size());
      roots.push_back(bit.node);
    }
  }
  const Job window = dates.cut(roots, oldest_cycle);
  WindowProver prover(window, memory);
  std::vector<bool> is_clear;
  std::vector<NodeId> nodes;
  for (const BitsSeen& seen : questions) {
    if (is_clear.size() % 16 == 0) throw_if_stopped();
    nodes.clear();
    for (const NodeBit& bit : seen) nodes.push_back(window.wires[wires.find(bit.node)].node);
    is_clear.push_back(prover.proves(nodes, seen));
  }
  return is_clear;
}

}  // namespace vgpu
