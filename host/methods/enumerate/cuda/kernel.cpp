#include "methods/enumerate/cuda/kernel.h"

#include "methods/enumerate/cuda/compiler.h"

namespace vgpu {

Kernel::Kernel(const Enumeration& enumeration, const KernelSpec& spec, int architecture) : pace_(spec.point_cost) {
  const std::string& code = device_code(kernel_source(enumeration, spec), architecture);
  cudaLibrary_t library = nullptr;
  check(cuda().cudaLibraryLoadData(&library, code.data(), nullptr, nullptr, 0, nullptr, nullptr, 0),
        "loading a kernel");
  library_.reset(library);
  check(cuda().cudaLibraryGetKernel(&kernel_, library, spec.entry()), "loading a kernel");
}

void Kernel::launch(cudaStream_t stream, u64 blocks, Launch arguments, u64 points) {
  while (!untimed_.empty() && queued_points_ > pace_.points_in(4 * launch_seconds)) time_launches(timed_ + 1);
  void* pointers[] = {&arguments};
  Event start(stream);
  check(cuda().cudaLaunchKernel(kernel_, dim3(static_cast<unsigned>(blocks)), dim3(block_threads), pointers, 0, stream),
        "launching a kernel");
  untimed_.push_back({std::move(start), Event(stream), points});
  queued_points_ += points;
}

void Kernel::time_launches(u64 count) {
  for (; timed_ < count; ++timed_) {
    const Queued& oldest = untimed_.front();
    pace_.record(oldest.points, oldest.end.seconds_after(oldest.start));
    queued_points_ -= oldest.points;
    untimed_.pop_front();
  }
}

}  // namespace vgpu
