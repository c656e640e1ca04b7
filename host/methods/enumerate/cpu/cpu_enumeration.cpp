#include "methods/enumerate/cpu/cpu_enumeration.h"

#include "methods/enumerate/cpu/cpu_engine.h"
#include "methods/enumerate/cpu/sliced_engine.h"
#include "support/stopping.h"

namespace vgpu {

std::unique_ptr<Inspector> CpuEnumeration::start() const {
  const auto words = [this] { return std::make_unique<CpuEngine>(*this, period()); };
  return slicing() != nullptr ? make_sliced_engine(*this, words) : words();
}

u64 CpuEnumeration::period() const {
  std::call_once(period_chosen_, [&] { period_ = choose_period(task(), walk(), shapes()); });
  return period_;
}

std::vector<Histogram> CpuEnumeration::count_secret(u64 secret, const Chunk& chunk) const {
  if (slicing() == nullptr) return CpuEngine(*this, period()).narrow_histograms(secret, chunk);
  std::vector<Histogram> histograms;
  unless_stopped(chunk.stop, Clock::time_point::max(), 0, [&] {
    for (const BigHistogram& wide : start()->histograms(secret)) histograms.push_back(narrowed(wide));
  });
  return histograms;
}

}  // namespace vgpu
