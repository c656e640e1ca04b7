// Checks the sets of probes of one notion, an attempt at a time.
#pragma once

#include "running/reasoning/dependence.h"
#include "running/reasoning/pruning.h"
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
  Finding work(const Attempt& attempt, unsigned threads, const DecideDependences& decide) const;

 private:
  class Run;

  void add_graph_of_gates();
  void find_essential_probes();
  void find_mask_readers();
  std::vector<Span> parts_of(const Attempt& attempt) const;

  const Notion& notion_;
  const Job& surface_;
  bool renews_;
  ShareTags shares_;
  JobGraphs graphs_;
  std::vector<ProbeGraph> probe_graphs_;
  std::vector<size_t> internal_;          // the first of those that see the same, and none that sees only constants
  std::vector<bool> is_essential_;        // by probe: a smallest failing set of several can be made of these alone
  std::optional<size_t> graph_of_gates_;  // among the probes' graphs
  MaskReaders masks_;
};

}  // namespace vgpu
