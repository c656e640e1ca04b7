// One kernel of an enumeration, with its memory and the reduction of its results.
#pragma once

#include <array>
#include <memory>

#include "methods/enumerate/cuda/kernel.h"

namespace vgpu {

// Two are under way at a time, each with its own buffers.
struct Batch {
  Span secrets;
  size_t side = 0;
};

template <class T>
using BySide = std::array<T, 2>;

// Both spoil what the device holds of the chunk. The first is thrown once the pass has made room for another attempt.
struct OutOfRoom : std::exception {};
struct StoppedWithinBatch : std::exception {};

class Pass {
 public:
  struct Setup {
    const Enumeration& enumeration;
    DeviceInfo device;
    Streams& streams;
    u64 memory_words;  // this pass's share of what is free
    const void* const* tables;
  };

  Pass(const Setup& setup, KernelSpec spec);
  virtual ~Pass() = default;

  // The most secrets that a batch of about that length may have: a power of two, so that buffers seldom grow.
  u64 batch_limit(double seconds) const;

  virtual void start_chunk(const Chunk& chunk);

  // Queues all of the batch's counting, and does not wait for it.
  void enqueue(const Batch& batch, ChunkTallies& tallies);
  void collect(const Batch& batch, ChunkTallies& tallies);

  // Hands over what has been kept on the device. The counting stream is idle by then.
  virtual void end_chunk(ChunkTallies& tallies);

 protected:
  virtual u64 most_secrets() const = 0;
  // With batches of that size on both sides.
  virtual u64 memory_words(u64 secrets) const = 0;
  virtual void count(const Batch& batch, ChunkTallies& tallies) = 0;
  // The batch's counting has ended, and the next one's may be running.
  virtual void fetch(const Batch& batch, ChunkTallies& tallies) = 0;

  u64 items_per_secret() const { return walk_.rows * divide_up(walk_.lanes, spec_.tile_lanes); }

  // Runs `items` items, `per_block` of them in a block, in launches that each stay short.
  void launch(Launch arguments, Span secrets, u64 items, u64 per_block);

  cudaStream_t counting() const { return setup_.streams.counting(); }
  std::vector<Word> download(const Word* words, size_t count) const { return setup_.streams.download(words, count); }

  Setup setup_;
  KernelSpec spec_;
  const Task& task_;
  const Walk& walk_;

 private:
  struct Queued {
    std::optional<Event> end;
    u64 launches = 0;
  };

  Kernel kernel_;
  DeviceWords violations_;
  BySide<Queued> queued_;
  const Chunk* chunk_ = nullptr;
  Clock::time_point batch_start_;
};

std::unique_ptr<Pass> make_runs_pass(const Pass::Setup& setup, KernelSpec spec);
std::unique_ptr<Pass> make_bins_pass(const Pass::Setup& setup, KernelSpec spec);
std::unique_ptr<Pass> make_counters_pass(const Pass::Setup& setup, KernelSpec spec);
std::unique_ptr<Pass> make_keys_pass(const Pass::Setup& setup, KernelSpec spec);

}  // namespace vgpu
