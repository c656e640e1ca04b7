// A counting kernel that is loaded on the current device, and times its own launches.
#pragma once

#include <deque>

#include "kernels/launch.h"
#include "methods/enumerate/cuda/kernel_source.h"
#include "methods/enumerate/cuda/launch_pace.h"
#include "methods/enumerate/cuda/streams.h"

namespace vgpu {

class Kernel {
 public:
  static constexpr unsigned block_threads = 256;

  Kernel(const Enumeration& enumeration, const KernelSpec& spec, int architecture);

  // First waits until only a few launches' worth of work is queued.
  void launch(cudaStream_t stream, u64 blocks, Launch arguments, u64 points);

  u64 launches() const { return timed_ + untimed_.size(); }
  // Waits for that many launches, from the first one.
  void time_launches(u64 count);
  const LaunchPace& pace() const { return pace_; }

 private:
  struct Queued {
    Event start;
    Event end;
    u64 points;
  };

  Owned<cudaLibrary_t, &CudaModule::cudaLibraryUnload> library_;
  cudaKernel_t kernel_ = nullptr;
  LaunchPace pace_;
  std::deque<Queued> untimed_;
  u64 timed_ = 0;
  u64 queued_points_ = 0;
};

}  // namespace vgpu
