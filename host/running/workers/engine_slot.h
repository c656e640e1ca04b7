// The place of one CPU thread or GPU: the engine that it worked with last, and how long its chunks should be.
#pragma once

#include "running/workers/work_queue.h"

namespace vgpu {

class EngineSlot {
 public:
  explicit EngineSlot(std::optional<int> device = {}) : device_(device) {}

  std::optional<int> device() const { return device_; }
  const ChunkSize& chunk_size() const { return chunk_size_; }
  bool has_engine_for(const Claim& claim) const { return claim.unit == chunk_size_.unit && claim.worker == kind_; }

  // Unless it has one for the claim. On a GPU that compiles the kernels, which a stop abandons.
  void start_engine(const Unit& unit, const Claim& claim);

  // A sample is short on purpose, so it does not shorten the next chunk.
  ChunkResult work(const Unit& unit, const Claim& claim, bool is_sample = false);

  // Frees the engine's memory, and drops one that a stop has spoilt.
  void dismiss() {
    engine_.reset();
    chunk_size_ = {};
  }

 private:
  std::optional<int> device_;
  std::unique_ptr<Engine> engine_;
  Worker kind_ = Worker::own_method;
  ChunkSize chunk_size_;
  double quickest_seconds_ = 0;
};

// Throws MachineError unless each wire's counts add up to the chunk's points.
void check_totals(const Unit& unit, const ChunkResult& result);

}  // namespace vgpu
