// Checks the sets of probes of one notion, an attempt at a time.
#pragma once

#include "running/reasoning/cover.h"
#include "running/reasoning/dependence.h"
#include "running/state/attempt.h"

namespace vgpu {

using DecideDependences = std::function<std::vector<Finding>(std::span<const Question>)>;

class NotionChecker {
 public:
  // Without `renews`, only the inputs that a set does not reach are ruled out beforehand, and the questions are put in
  // large batches.
  NotionChecker(const Notion& notion, bool renews, double memory);

  const JobGraphs& graphs() const { return graphs_; }

  // May run on several threads at once. Throws Stopped.
  Finding work(const Attempt& attempt, const DecideDependences& decide) const;

 private:
  class Run;

  void add_graph_of_gates();

  const Notion& notion_;
  const Job& surface_;
  bool renews_;
  ShareTags shares_;
  JobGraphs graphs_;
  std::vector<ProbeGraph> probe_graphs_;
  std::vector<size_t> internal_;  // the first of those that see the same, and none that sees only constants
};

}  // namespace vgpu
