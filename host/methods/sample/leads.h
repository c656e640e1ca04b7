// Small samples on the CPU that serve the exact methods: they point those to a leak, and check what they have proved.
#pragma once

#include "methods/sample/sample.h"

namespace vgpu {

struct Glance {
  u64 score = 0;
  std::optional<Lead> lead;  // if the probe is suspect
};

// For each probe of the design. All traces are simulated at once. Throws Stopped.
std::vector<Glance> glance_at(const Job& job, const SampleDesign& design, unsigned threads);

}  // namespace vgpu
