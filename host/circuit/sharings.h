// A job is built with every share as a free input, which is what NI, SNI and PINI ask about. Everything else asks about
// the job in which the shares add up to their value.
#pragma once

#include <functional>
#include <map>

#include "circuit/job.h"

namespace vgpu {

// Each sharing's first share is replaced by its node in `firsts`, which must precede that input's own, and its other
// shares become masks. Probes then read the job's substitutes (reveal.h).
Job with_linked_shares(Job job, const std::vector<NodeId>& firsts);

// The same for a job whose nodes are those of another circuit. It gets a copy of only what it reads.
Job with_linked_shares(Job job, const Circuit& free, const std::vector<NodeId>& firsts);

// Follows a job whose shares are free as if they were linked, without a copy of its circuit.
class LinkedShares {
 public:
  LinkedShares(const Job& job, const std::vector<NodeId>& firsts);

  // A first share has one operand, which is what makes the shares add up.
  std::span<const NodeId> operands(NodeId id) const;

  // That operand, if the input is a first share.
  std::optional<NodeId> link_of(InputId input) const;

  // In the job with linked shares, for any other input.
  InputId linked_id(InputId input) const;

  bool is_mask(InputId input) const { return is_share(input) || job_.inputs[input].is_mask(); }
  bool is_secret(InputId input) const { return !is_share(input) && job_.inputs[input].is_secret; }

  // Copies the cones of the roots, simplified, down to the inputs and to the nodes that are cut off. Throws Stopped.
  std::vector<NodeId> copy(std::span<const NodeId> roots, Circuit& target,
                           const std::function<bool(NodeId)>& is_cut_off,
                           const std::function<NodeId(NodeId)>& copy_of_leaf) const;

 private:
  // The masks of random ports may be made later.
  bool is_share(InputId input) const { return input < is_share_.size() && is_share_[input]; }

  const Job& job_;
  std::map<InputId, NodeId> firsts_;
  std::vector<bool> is_share_;  // by input
};

}  // namespace vgpu
