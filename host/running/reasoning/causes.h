// Tells the leaks that start somewhere from those that follow from them, and explains the first.
#pragma once

#include "running/judge/report.h"
#include "running/workers/resources.h"

namespace vgpu {

// For each wire of a report: its probe, and the repetition of that whose verdict it gives.
struct ReportedProbe {
  size_t first;
  size_t shown;
  u32 first_unproved;  // of its cycles
};

// A stop leaves some causes without their signals.
void add_causes(const Job& job, const std::vector<ReportedProbe>& probes, const Resources& resources, Report& report);

}  // namespace vgpu
