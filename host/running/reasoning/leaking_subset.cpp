#include "running/reasoning/leaking_subset.h"

#include <algorithm>

#include "methods/prove/deduction/deduction.h"
#include "running/judge/judge.h"
#include "support/errors.h"
#include "support/subsets.h"

namespace vgpu {
namespace {

class SubsetSearch {
 public:
  SubsetSearch(const JobGraphs& graphs, const std::vector<size_t>& wires, double memory)
      : graphs_(graphs), job_(graphs.job()), limits_{1.6e7, memory}, best_{wires} {
    for (const size_t wire : wires) {
      const auto is_same = [&](size_t other) { return job_.wires[other].node == job_.wires[wire].node; };
      if (!job_.circuit.is_constant(job_.wires[wire].node) && std::ranges::none_of(distinct_, is_same))
        distinct_.push_back(wire);
    }
  }

  LeakingSubset run() && {
    if (distinct_.size() < best_.wires.size()) leaks(distinct_);
    drop_stretches();
    best_.is_smallest = true;
    for (size_t size = 1; size < best_.wires.size() && best_.is_smallest; ++size) try_all_of(size);
    return std::move(best_);
  }

 private:
  static constexpr size_t most_questions = 600;
  static constexpr size_t most_open = 8;

  // Makes it the best if it leaks. Nothing if that is not known.
  std::optional<bool> leaks(const std::vector<size_t>& wires) {
    if (++asked_ > most_questions || open_ == most_open) return std::nullopt;
    Question question;
    for (const size_t wire : wires) question.nodes.push_back(job_.wires[wire].node);
    const Finding finding = deduce_dependence(graphs_, question, limits_);
    open_ += finding.is_open() ? 1 : 0;
    if (!finding.is_witnessed()) return finding.is_clear() ? std::optional(false) : std::nullopt;
    const Contrast& contrast = finding.contrasts[0];
    ReferenceEvaluator evaluator(job_.circuit);
    evaluator.evaluate(job_.circuit.cone(question.nodes), point_of(job_, contrast.inputs[contrast.shown()]));
    if (!std::ranges::equal(question.nodes, contrast.value, {}, [&](NodeId id) { return evaluator[id]; }))
      throw MachineError("the witness for '{}' does not replay on the reference evaluator", job_.wires[wires[0]].name);
    const Space space = job_.whole_space();
    best_ = {wires, false,
             witness_from(job_, contrast, written_masks(job_, question.nodes), space.secrets, job_.publics_of(space))};
    best_.witness->recounted_by = finding.remark;
    return true;
  }

  // Halves first, then quarters, and at last single wires.
  void drop_stretches() {
    for (size_t length = best_.wires.size() / 2; length > 0; length /= 2) {
      for (size_t end = best_.wires.size(); end > 0; end -= std::min(end, length)) {
        std::vector<size_t> rest = best_.wires;
        rest.erase(rest.begin() + static_cast<i64>(end - std::min(end, length)), rest.begin() + static_cast<i64>(end));
        if (!rest.empty()) leaks(rest);
      }
    }
  }

  void try_all_of(size_t size) {
    best_.is_smallest = binomial(distinct_.size(), size) + asked_ <= most_questions;
    if (!best_.is_smallest) return;
    bool is_known = true;
    for_each_subset(distinct_.size(), size, [&](const std::vector<size_t>& positions) {
      std::vector<size_t> wires;
      for (const size_t position : positions) wires.push_back(distinct_[position]);
      if (size < best_.wires.size()) is_known &= leaks(wires).has_value();
    });
    best_.is_smallest = is_known || size == best_.wires.size();
  }

  const JobGraphs& graphs_;
  const Job& job_;
  Limits limits_;
  LeakingSubset best_;
  std::vector<size_t> distinct_;  // and not constant
  size_t asked_ = 0;
  size_t open_ = 0;
};

}  // namespace

LeakingSubset smallest_leaking_subset(const JobGraphs& graphs, const std::vector<size_t>& wires, double memory) {
  return wires.size() == 1 ? LeakingSubset{wires, true} : SubsetSearch(graphs, wires, memory).run();
}

}  // namespace vgpu
