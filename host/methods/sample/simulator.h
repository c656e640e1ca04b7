// What runs a simulation's steps and counts its folds, on the CPU or on a GPU.
#pragma once

#include <memory>

#include "methods/sample/sample.h"

namespace vgpu {

// The gates and the tests of one part. Its steps read the rows that earlier parts have left.
struct Leg {
  std::vector<RowStep> steps;
  u32 slots = 0;
  Tests tests;
  std::vector<FoldRow> rows;
  u64 counts = 0;  // of all folds and groups
};

// Each function may throw Stopped, after which the simulator must be started again.
class Simulator {
 public:
  virtual ~Simulator() = default;

  // Forgets all rows. From now on it has these words of each group.
  virtual void start(Span words, u32 groups) = 0;

  virtual void run(const Leg& leg) = 0;

  // Adds to the counts the traces that it has, up to that end in each group.
  virtual void count(const Leg& leg, u64 end, std::span<u64> counts) = 0;

  // Group by group.
  virtual std::vector<u64> row(u32 slot) = 0;
};

// The CPU takes so many words of a group through all steps at once.
constexpr u64 tile_words = 16;

std::unique_ptr<Simulator> simulator_on_cpu(unsigned threads);

}  // namespace vgpu
