// Enumerates all bits that read the same inputs in one pass.
//
// The bits of a datapath share most of their cone, and the rewrites on words often leave the same few points of each.
// One pass then costs little more than one bit's. It is made when the first of them needs it, and takes all of them
// whether they are open or not, so its findings do not depend on the order of the attempts.
#pragma once

#include <mutex>

#include "methods/prove/deduction/deduction.h"

namespace vgpu {

class SharedPasses {
 public:
  using EnumerateAll = std::function<std::vector<Finding>(const Job&, std::span<const Question>, u64 points)>;

  SharedPasses(const JobGraphs& graphs, EnumerateAll enumerate) : graphs_(graphs), enumerate_(std::move(enumerate)) {}

  // Open unless the probe is one of several such bits, with no more points than the budget. Throws Stopped.
  Finding of_probe(size_t probe, u64 budget);

 private:
  using Findings = std::map<NodeId, Finding>;

  std::vector<NodeId> bits_on(const std::vector<InputId>& inputs) const;
  Findings passes_over(const std::vector<NodeId>& bits, u64 budget) const;
  Findings pass_over(const std::vector<NodeId>& bits, u64 budget) const;

  const JobGraphs& graphs_;
  EnumerateAll enumerate_;
  std::mutex mutex_;
  std::map<std::pair<std::vector<InputId>, u64>, Findings> passes_;  // by inputs and budget
};

}  // namespace vgpu
