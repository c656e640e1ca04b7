#include "methods/cpu/cpu_enumeration.h"

#include "methods/cpu/cpu_engine.h"

namespace vgpu {

std::unique_ptr<Inspector> CpuEnumeration::start() const { return std::make_unique<CpuEngine>(*this, period()); }

u64 CpuEnumeration::period() const {
  std::call_once(period_chosen_, [&] { period_ = choose_period(task(), walk(), shapes()); });
  return period_;
}

std::vector<Histogram> CpuEnumeration::count_first_secret(const Chunk& chunk) const {
  return CpuEngine(*this, period()).narrow_histograms(0, chunk);
}

}  // namespace vgpu
