// Enumeration on one core.
#pragma once

#include "methods/enumerate/cpu/collector.h"
#include "methods/enumerate/cpu/compiled_loop.h"
#include "methods/enumerate/cpu/period.h"
#include "methods/enumerate/lanes/enumeration.h"

namespace vgpu {

class CpuEngine final : public Inspector {
 public:
  CpuEngine(const Enumeration& enumeration, u64 period);

  ChunkResult run(const Chunk& chunk) override;
  std::vector<BigHistogram> histograms(u64 secret) override;
  std::vector<std::vector<BigInt>> preimages(u64 secret, const std::vector<std::optional<u64>>& keys,
                                             size_t limit) override;

  // Empty if the chunk is stopped.
  std::vector<Histogram> narrow_histograms(u64 secret, const Chunk& chunk);

 private:
  // Feeds every mask of a secret to the collectors. False, with the collectors emptied, if the chunk is stopped.
  bool collect(u64 secret, const Chunk& chunk);
  bool collect_column(u64 secret, u64 row, u64 column, const Chunk& chunk);
  u64 follow_runs(const std::array<u64, 3>& indices, u64 lanes);
  // Throws Stopped now and then, if it is time to. The engine is then spoilt.
  void note_points(u64 points);
  // The interpreter must have the secret and the row.
  void evaluate_block(const std::array<u64, 3>& indices, size_t lanes);
  KeyBlock block_of(size_t output) const { return filler_ ? filler_->output(output) : interpreter_.output(output); }
  void collect_block(const std::array<u64, 3>& indices, size_t lanes);

  // The first lane of the block in which a guard is violated, or `lanes`.
  size_t first_violation(size_t output, KeyBlock offsets, size_t lanes) const;

  // Each returns the end of the secrets that it finished.
  u64 run_across_masks(const Chunk& chunk, ChunkTallies& tallies);
  u64 run_across_secrets(const Chunk& chunk, ChunkTallies& tallies);

  const Enumeration& enumeration_;
  const Walk& walk_;
  u64 period_;
  u64 unpolled_points_ = 0;
  Interpreter interpreter_;
  std::unique_ptr<RunFollower> follower_;
  std::unique_ptr<BlockFiller> filler_;
  std::vector<u64> bases_;
  std::vector<std::unique_ptr<Collector>> collectors_;  // null for a guard
  std::vector<bool> is_violated_;                       // by the current secret
};

}  // namespace vgpu
