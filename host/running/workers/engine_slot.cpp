#include "running/workers/engine_slot.h"

#include <algorithm>

#include "methods/enumerate/cuda/gpu.h"
#include "support/errors.h"
#include "support/log.h"

namespace vgpu {
namespace {

constexpr double longest_chunk_seconds = 15;

// A chunk has a fixed cost for its totals, up to a second where they have millions of keys. The quickest chunk so far
// bounds that cost, and chunks are made long enough to hide it.
double target_chunk_seconds(double quickest) { return std::clamp(20 * quickest, 2.0, 0.8 * longest_chunk_seconds); }

}  // namespace

void EngineSlot::start_engine(const Unit& unit, const Claim& claim) {
  if (has_engine_for(claim)) return;
  dismiss();
  if (device_) log_debug(fmt::format("GPU {} starts on {}", *device_, unit.id(0)));
  engine_ = device_ ? start_on_device(*device_, *unit.enumeration()) : method_of(unit, claim.worker).start();
  kind_ = claim.worker;
  chunk_size_ = {claim.unit, 0};
  quickest_seconds_ = longest_chunk_seconds;
}

ChunkResult EngineSlot::work(const Unit& unit, const Claim& claim, bool is_sample) {
  start_engine(unit, claim);
  Chunk chunk = claim.chunk;
  chunk.deadline = std::min(after_seconds(longest_chunk_seconds), chunk.deadline);
  const auto start = Clock::now();
  ChunkResult result = engine_->run(chunk);
  const double seconds = seconds_since(start);
  quickest_seconds_ = std::min(quickest_seconds_, seconds);
  const double growth = std::min(8.0, target_chunk_seconds(quickest_seconds_) / seconds);
  const auto next = static_cast<u64>(std::min(growth * static_cast<double>(result.secrets.size()), 1e18));
  chunk_size_.secrets = is_sample ? std::max(chunk_size_.secrets, next) : next;
  return result;
}

void check_totals(const Unit& unit, const ChunkResult& result) {
  for (size_t output = 0; output < unit.task.outputs.size(); ++output) {
    if (unit.task.outputs[output].is_guard || (unit.goal == Goal::search && result.tallies[output].cells == 0))
      continue;
    if (!result.tallies[output].adds_up(result.secrets.size(), unit.task.scale(output))) {
      throw MachineError("the counts for secrets {} to {} do not add up to the number of masks", result.secrets.begin,
                         result.secrets.end - 1);
    }
  }
}

}  // namespace vgpu
