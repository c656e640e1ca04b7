// Waivers and the baseline: leaks that are reported, but fail no check. Neither changes what is asked or found.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "support/integers.h"

namespace vgpu {

struct Waiver {
  std::string pattern;
  std::string reason;
  std::string location;

  // As --probe does, the name of a net or a slice also stands for its bits.
  bool names(std::string wire) const;
};

// The leaks of an earlier report.
struct Baseline {
  std::string path;
  std::string model;
  std::map<std::string, u32> first_cycles;  // by probe; 0 where it has no cycle
  std::string gadget;                       // empty if the baseline comes from a state file
};

struct Excuse {
  std::vector<size_t> waivers;  // none if only the baseline has the leak

  bool is_waived() const { return !waivers.empty(); }
};

struct Excuses {
  std::vector<Waiver> waivers;
  std::optional<Baseline> baseline;

  bool is_empty() const { return waivers.empty() && !baseline; }

  // Returns whether it has dropped something.
  bool keep_common(const Excuses& other);

  // A joint probe is waived only if each of its members is. A leak that starts before the baseline's is a new one.
  std::optional<Excuse> of(const std::string& probe, const std::vector<std::string>& members,
                           std::optional<u32> cycle) const;
};

}  // namespace vgpu
