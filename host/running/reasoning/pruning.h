// Leaves out the sets of probes that cannot be the smallest to fail.
//
// If a mask makes one probe uniform and no other probe of the set reads that mask, the set fails only if it also fails
// without that probe. So a smallest failing set has a second reader of each such mask, and sets are built up by adding
// one (Belaid et al., "IronMask"). Where no probe asks for a second reader, what is left goes to the cover.
#pragma once

#include "running/reasoning/cover.h"

namespace vgpu {

// Which masks each probe reads, and which of them make it uniform. Only masks with few readers are kept, since only
// those narrow the search.
struct MaskReaders {
  MaskReaders() = default;

  // Nothing is kept of a graph that is too large. Throws Stopped.
  MaskReaders(const ProbeGraph& probes, const std::vector<size_t>& members);

  bool hides(size_t probe) const { return probe < hiding.size() && !hiding[probe].empty(); }

  std::vector<std::vector<u32>> read;  // these two by probe
  std::vector<std::vector<u32>> hiding;
  std::vector<std::vector<size_t>> readers;  // by mask
};

class Pruning {
 public:
  // Returns whether to go on.
  using Visit = std::function<bool(const std::vector<Choice>&)>;

  // `fixed` is in every set, and is never left out of one.
  Pruning(const MaskReaders& masks, std::vector<Choice> choices, const std::vector<size_t>& fixed, const Visit& visit);

  // Visits families that hold every set that makes the choices, and that needs all its probes. Throws Stopped.
  bool run();

 private:
  static constexpr u32 taken = ~u32{0};

  bool is_free(size_t probe) const { return choice_of_[probe] != taken && choices_[choice_of_[probe]].count != 0; }
  std::optional<u32> scarcest_need() const;
  bool meets_all_needs(size_t probe) const;
  bool visit_rest(const std::function<bool(size_t)>& is_wanted);
  bool run_with(size_t probe, u32 choice);

  const MaskReaders& masks_;
  std::vector<Choice> choices_;  // with the counts that are still to be chosen
  const Visit& visit_;
  std::vector<u32> choice_of_;  // by probe
  std::vector<u32> uses_;       // by mask
  std::vector<size_t> chosen_;
  size_t fixed_;
  size_t missing_ = 0;
  size_t steps_ = 0;
};

}  // namespace vgpu
