// Which sets of bits a sample tests, and in which parts.
//
// A set within an independent set is independent, so only the outermost sets are tested at first, in the order of their
// cycles. The others are tested where the set around them is suspect. The parts follow from the job and the design
// alone, so runs, ranks and shards agree on them. A job that fits one part has all its sets tested at once.
#pragma once

#include "methods/sample/sample.h"

namespace vgpu {

struct Observation {
  Sighting sighting;
  std::vector<NodeBit> bits;  // distinct, and but for a guard's none constant
};

class Survey {
 public:
  // Without `nests`, every set counts as outermost. Throws Stopped.
  Survey(const Job& job, SampleDesign design, bool nests = true);

  const Job& job() const { return job_; }
  const SampleDesign& design() const { return design_; }
  const Groups& groups() const { return groups_; }

  Sample empty_sample() const;

  size_t parts() const { return edges_.size() - 1; }

  // Whether shards and ranks share the traces of one part. A second wave needs all traces of the first.
  bool is_split_by_traces() const { return parts() == 1 && !has_nests_; }

  // `known` has the suspects, which only the second wave reads. One thread at a time may call this.
  std::vector<Observation> observations(PartId part, const Sample& known) const;
  bool has_work(PartId part, const Sample& known) const;

  // How a set of so many bits is counted.
  Fold fold_for(size_t rows) const;

  u32 subject_of_probe(size_t position) const { return sights_ + position; }  // by its position in the design
  std::optional<size_t> guard_of(u32 subject) const;
  u32 subject_of_guard(size_t position) const { return sights_ + design_.probes.size() + position; }

  // The outermost set that is tested for the subject, if that is another.
  std::optional<u32> enclosing(u32 subject) const { return enclosing_[subject]; }

  // These are rough, and in the unit of costs.h.
  double cost_to_compile() const;
  double cost_of_a_trace() const;

  // About how many rows are alive at once.
  double rows_alive() const;

 private:
  void nest(const std::vector<std::vector<u32>>& sets, u32 first_subject);
  void find_data_signals();
  std::vector<NodeBit> data_of(u32 subject) const;
  size_t width_of(u32 subject) const;
  void divide();
  Sighting sighting_at(u64 position) const;
  const std::vector<NodeBit>& bits_in(u32 cycle) const;
  std::vector<NodeBit> bits_of(Sighting sighting) const;

  const Job& job_;
  SampleDesign design_;
  Groups groups_;
  u32 sights_;
  u64 timed_;                                 // the positions of the sights, which go cycle by cycle before the others
  std::vector<std::vector<NodeBit>> plain_;   // of the probes and the guards
  std::vector<std::optional<NodeBit>> data_;  // by signal: the first of its bits that is no constant
  bool has_nests_ = false;
  std::vector<std::optional<u32>> enclosing_;
  std::vector<std::vector<u32>> inner_;
  double gates_ = 0;
  std::vector<u64> edges_;  // the first position of each part, and the end
  mutable std::array<std::pair<std::optional<u32>, std::vector<NodeBit>>, 2> frames_;
};

// About how many gates these nodes take.
double gates_in(const Circuit& circuit, std::span<const NodeId> cone);

}  // namespace vgpu
