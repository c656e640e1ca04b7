// Goes through all sets of probes of a size without walking them. One set is proved by renewal, the proof is widened to
// as many probes as it will bear, and what is left is split by how many members lie outside those (Barthe et al.,
// "Verified Proofs of Higher-Order Masking").
#pragma once

#include <deque>
#include <functional>

#include "running/reasoning/allowance.h"

namespace vgpu {

// A graph, and for each probe the vertices that it sees.
struct ProbeGraph {
  const RenewalGraph* graph;
  std::vector<std::vector<Vertex>> seen;
};

// So many of these probes.
struct Choice {
  size_t count;
  std::vector<size_t> probes;
};

class Cover {
 public:
  // Gets a set that renewal does not prove, and the most that it can depend on. Returns whether to go on.
  using OnOpen = std::function<bool(const std::vector<size_t>& probes, const Tags& most)>;

  // The graphs are tried in turn.
  Cover(std::span<const ProbeGraph> graphs, const ShareTags& shares);

  // Every set that makes all the choices. Returns false if `on_open` has ended it. Throws Stopped.
  bool run(const std::vector<Choice>& choices, const Allowance& allowance, const OnOpen& on_open);

 private:
  struct Prover {
    Prover(const ProbeGraph& own, const ShareTags& shares)
        : probes(own), renewer(*own.graph), reached(renewer, shares.of_input, shares.none().size()) {}

    const ProbeGraph& probes;
    Renewer renewer;
    ReachedInputs reached;
  };

  // So many of the probes in [begin, end) of `probes_`.
  struct Group {
    size_t count;
    size_t begin;
    size_t end;
  };
  using Problem = std::vector<Group>;

  Prover* prove(const std::vector<size_t>& set, const Allowance& allowance);
  size_t widen(Prover& prover, const Group& group, const Allowance& allowance);
  void split(const Problem& problem, const std::vector<size_t>& edges, size_t next, bool has_outsider, Problem& part);

  const ShareTags& shares_;
  std::deque<Prover> provers_;
  std::vector<size_t> probes_;  // a problem reorders only within its own groups, which leaves the others' as they are
  std::vector<Problem> ahead_;
  std::vector<Vertex> roots_;
  Tags most_;
  Tags tried_;
};

}  // namespace vgpu
