// One kernel of an enumeration, with its memory and the reduction of its results.
#pragma once

#include <memory>

#include "cuda/compiler.h"
#include "cuda/kernel_source.h"

namespace vgpu {

class Pass {
 public:
  struct Setup {
    const Enumeration& enumeration;
    DeviceInfo device;
    u64 memory_words;  // this pass's share of what is free
    const void* const* tables;
  };

  Pass(const Setup& setup, KernelSpec spec);
  virtual ~Pass() = default;

  // The most secrets that the next batch may have.
  virtual u64 batch_limit() const = 0;

  virtual void run(Span secrets, ChunkTallies& tallies) = 0;

  // Ends a chunk: hands over what has been kept on the device.
  virtual void flush(ChunkTallies& tallies);

 protected:
  u64 items_per_secret() const { return walk_.rows * divide_up(walk_.lanes, spec_.tile_lanes); }

  // Runs `items` items, `per_block` of them in a block, in launches that each stay short.
  void launch(Launch arguments, Span secrets, u64 items, u64 per_block);

  // As many as fit this pass's memory, and at least one.
  u64 secrets_that_fit(u64 words_per_secret, u64 fixed_words = 0) const;

  Setup setup_;
  KernelSpec spec_;
  const Task& task_;
  const Walk& walk_;

 private:
  Kernel kernel_;
  DeviceWords violations_;
};

std::unique_ptr<Pass> make_runs_pass(const Pass::Setup& setup, KernelSpec spec);
std::unique_ptr<Pass> make_bins_pass(const Pass::Setup& setup, KernelSpec spec);
std::unique_ptr<Pass> make_keys_pass(const Pass::Setup& setup, KernelSpec spec);

}  // namespace vgpu
