// The method that evaluates every point, as far as the CPU's and the GPU's engines share it.
#pragma once

#include <mutex>

#include "methods/enumerate/lanes/shape.h"
#include "methods/enumerate/slices/slicing.h"
#include "methods/tally/tally_builder.h"

namespace vgpu {

class Enumeration : public Method {
 public:
  // The space must be indexable. Throws TooWide.
  explicit Enumeration(Task task);

  const char* name() const override { return "enumerate"; }
  void forget() const override;
  double cost() const override { return cost_; }
  double histogram_cost() const override { return cost::one_histogram + cost() / static_cast<double>(walk_.secrets); }

  // Upper bounds, in bytes: for one worker's current secret, and for the totals of all secrets.
  double working_memory() const override;
  double totals_memory() const;

  const Task& task() const { return task_; }
  const Walk& walk() const { return walk_; }
  const std::vector<Shape>& shapes() const { return shapes_; }

  // Null unless its gates, on bit slices, cost less than its words.
  const Slicing* slicing() const { return slicing_.get(); }

  // For tests, which must reach every shape with small circuits. The second is false if an output has too many keys.
  void force_shape(Shape::Kind kind);
  bool force_slices();

  // The histograms of secret 0, computed once. Null if the chunk is stopped first.
  std::shared_ptr<const std::vector<Histogram>> reference(const Chunk& chunk) const;

  // By output. Empty if the chunk is stopped.
  virtual std::vector<Histogram> count_secret(u64 secret, const Chunk& chunk) const = 0;

 private:
  Task task_;
  Walk walk_;
  std::vector<Shape> shapes_;
  double cost_;
  std::shared_ptr<const Slicing> slicing_;
  mutable std::mutex mutex_;
  mutable std::shared_ptr<const std::vector<Histogram>> reference_;
};

// The tallies of a chunk in the making.
class ChunkTallies {
 public:
  ChunkTallies(const Enumeration& enumeration, const Chunk& chunk);

  // False if the chunk was stopped before it could start.
  bool is_ready() const { return is_ready_; }

  TallyBuilder& builder(size_t output) { return builders_[output]; }

  // What a secret, or any of several, has to be compared with, if anything.
  const Histogram* reference(size_t output, u64 secret) const;
  const Histogram* reference(size_t output, Span secrets) const {
    return secrets.end > 1 ? reference(output, std::max<u64>(secrets.begin, 1)) : nullptr;
  }

  // From how many masks give each key but the lowest.
  void add_counts(size_t output, u64 secret, std::span<const u64> counts);

  void mark_violation(size_t output, u64 secret) { violations_[output] = std::min(violations_[output], secret); }

  ChunkResult finish(u64 end) &&;

 private:
  const Task& task_;
  const Chunk& chunk_;
  std::shared_ptr<const std::vector<Histogram>> reference_;
  bool is_ready_ = true;
  std::vector<TallyBuilder> builders_;
  std::vector<u64> violations_;
};

}  // namespace vgpu
