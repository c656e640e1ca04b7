#include "methods/prove/deduction/window.h"

#include <algorithm>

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

  // Words see sums mod q, and gates see single bits. They take turns, with ever longer walks. The one that has given
  // the last proof goes first and much further, since a walk that is cut short is wasted.
  bool proves(std::span<const NodeId> nodes, const BitsSeen& seen) {
    constexpr size_t longest_walk = size_t{1} << 16;
    constexpr size_t lead = 32;
    std::array<std::optional<bool>, 2> answers;  // by words, and by gates
    for (size_t length = 256; length <= longest_walk && !(answers[0] && answers[1]); length *= 4) {
      for (const bool on_gates : {prefers_gates_, !prefers_gates_}) {
        std::optional<bool>& answer = answers[on_gates ? 1 : 0];
        if (answer) continue;
        const size_t own = on_gates == prefers_gates_ ? std::min(lead * length, longest_walk) : length;
        answer = !on_gates                 ? leaves_no_secret(of_words_, words_.vertices_of(nodes), own)
                 : find_gates(nodes, seen) ? leaves_no_secret(*of_gates_, vertices_, own)
                                           : false;
        if (!answer && own == longest_walk) answer = false;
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

void NodeDates::add(NodeId root, u32 cycle) {
  if (root < dates_.size() && dates_[root] != undated) return;
  dates_.resize(job_.circuit.size(), undated);
  reaches_secret_.resize(dates_.size());
  for (std::vector<NodeId> path{root}; !path.empty();) {
    const NodeId id = path.back();
    const std::span<const NodeId> own = links_.operands(id);
    if (const auto next = std::ranges::find(own, undated, [&](NodeId operand) { return dates_[operand]; });
        next != own.end()) {
      path.push_back(*next);
      continue;
    }
    const Node& node = job_.circuit[id];
    const bool is_secret = node.op == Op::input && links_.is_secret(node.index);
    reaches_secret_[id] =
        is_secret || std::ranges::any_of(own, [&](NodeId operand) { return reaches_secret_[operand]; });
    dates_[id] = cycle;
    path.pop_back();
  }
}

Job NodeDates::cut(std::span<const NodeId> roots, u32 oldest_cycle) const {
  const auto is_old = [&](NodeId id) { return dates_.at(id) < oldest_cycle; };
  Job window;
  const auto input_for = [&](NodeId id) {
    const Node& node = job_.circuit[id];
    const bool is_mask = !is_old(id) && links_.is_mask(node.index);
    window.inputs.push_back({"", reaches_secret_[id], node.range, !is_mask && !reaches_secret_[id]});
    return window.circuit.input(window.inputs.size() - 1, node.range);
  };
  for (const NodeId root : links_.copy(roots, window.circuit, is_old, input_for))
    window.wires.push_back({.node = root});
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
