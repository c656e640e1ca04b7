// What a set of probes may depend on. This is all that tells the four notions apart, beside which outputs they add.
#pragma once

#include "circuit/job.h"
#include "methods/prove/renewal/reached_inputs.h"

namespace vgpu {

// Each share has a tag. Tag 0 stands for all secrets that are no shares, on which nothing may depend.
struct ShareTags {
  explicit ShareTags(const Job& surface);

  struct Tag {
    std::vector<InputId> inputs;
    size_t sharing = 0;
    size_t index = 0;
  };

  std::vector<Tag> tags;
  std::vector<u32> of_input;

  Tags none() const { return Tags(divide_up(tags.size(), 64)); }

  // Adds the input's tag, if it has one.
  void add(InputId input, Tags& set) const {
    if (const u32 tag = of_input[input]; tag != ReachedInputs::untagged) set[tag / 64] |= u64{1} << tag % 64;
  }
};

class Allowance {
 public:
  // Up to `probes` shares of each sharing.
  Allowance(const ShareTags& shares, size_t probes) : shares_(&shares), probes_(probes) {}

  // The shares at these indices, and at up to `probes` others.
  Allowance(const ShareTags& shares, size_t probes, std::vector<size_t> indices)
      : shares_(&shares), probes_(probes), counts_indices_(true), free_indices_(std::move(indices)) {}

  bool permits(const Tags& tags) const;

  // Those of the tags that have a part in what is not permitted.
  std::vector<u32> suspects(const Tags& tags) const;

 private:
  bool is_free(u32 tag) const;

  const ShareTags* shares_;
  size_t probes_;
  bool counts_indices_ = false;
  std::vector<size_t> free_indices_;
};

inline bool has_tag(const Tags& tags, u32 tag) { return (tags[tag / 64] >> tag % 64 & 1) != 0; }
inline void flip_tag(Tags& tags, u32 tag) { tags[tag / 64] ^= u64{1} << tag % 64; }

}  // namespace vgpu
