#include "running/reasoning/allowance.h"

#include <algorithm>
#include <bit>

namespace vgpu {
namespace {

// In ascending order, so sharing by sharing, until `visit` returns false.
template <class Visit>
bool all_tags(const Tags& tags, const Visit& visit) {
  for (size_t word = 0; word < tags.size(); ++word) {
    for (u64 rest = tags[word]; rest != 0; rest &= rest - 1) {
      if (!visit(static_cast<u32>(64 * word + std::countr_zero(rest)))) return false;
    }
  }
  return true;
}

}  // namespace

ShareTags::ShareTags(const Job& surface) : tags(1), of_input(surface.inputs.size(), ReachedInputs::untagged) {
  for (size_t sharing = 0; sharing < surface.sharings.size(); ++sharing) {
    for (size_t index = 0; const InputId share : surface.sharings[sharing].shares) {
      of_input[share] = tags.size();
      tags.push_back({{share}, sharing, index++});
    }
  }
  for (InputId id = 0; id < surface.inputs.size(); ++id) {
    if (!surface.inputs[id].is_secret || of_input[id] != ReachedInputs::untagged) continue;
    of_input[id] = 0;
    tags[0].inputs.push_back(id);
  }
}

bool Allowance::is_free(u32 tag) const { return std::ranges::count(free_indices_, shares_->tags[tag].index) != 0; }

bool Allowance::permits(const Tags& tags) const {
  if (has_tag(tags, 0)) return false;
  if (counts_indices_) {
    thread_local std::vector<size_t> others;
    others.clear();
    return all_tags(tags, [&](u32 tag) {
      const size_t index = shares_->tags[tag].index;
      if (!is_free(tag) && std::ranges::count(others, index) == 0) others.push_back(index);
      return others.size() <= probes_;
    });
  }
  size_t sharing = 0;
  size_t count = 0;
  return all_tags(tags, [&](u32 tag) {
    count = shares_->tags[tag].sharing == sharing ? count + 1 : 1;
    sharing = shares_->tags[tag].sharing;
    return count <= probes_;
  });
}

std::vector<u32> Allowance::suspects(const Tags& tags) const {
  std::map<size_t, size_t> counts;  // by sharing
  std::vector<u32> found;
  all_tags(tags, [&](u32 tag) {
    counts[shares_->tags[tag].sharing] += tag != 0 ? 1 : 0;
    found.push_back(tag);
    return true;
  });
  std::erase_if(found, [&](u32 tag) {
    return tag != 0 && (counts_indices_ ? is_free(tag) : counts[shares_->tags[tag].sharing] <= probes_);
  });
  return found;
}

}  // namespace vgpu
