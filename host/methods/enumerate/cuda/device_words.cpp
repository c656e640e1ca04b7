#include "methods/enumerate/cuda/device_words.h"

#include "support/errors.h"

namespace vgpu {

Word* DeviceWords::reserve(size_t words) {
  if (memory_ && words <= size_) return data();
  if (memory_) check(cuda().cudaDeviceSynchronize(), "running a kernel");
  memory_.reset();
  size_ = std::max<size_t>(words, 1);
  void* start = nullptr;
  const cudaError_t result = cuda().cudaMalloc(&start, size_ * sizeof(Word));
  memory_.reset(start);
  if (result == cudaErrorMemoryAllocation) {
    static_cast<void>(cuda().cudaGetLastError());
    throw MachineError("too little device memory: {:.1f} MiB more are needed, and {:.1f} MiB are free",
                       static_cast<double>(size_) / (1 << 17), static_cast<double>(free_device_memory()) / (1 << 20));
  }
  check(result, "allocating memory");
  return data();
}

Word* DeviceWords::filled(cudaStream_t stream, size_t words, u8 byte) {
  check(cuda().cudaMemsetAsync(reserve(words), byte, words * sizeof(Word), stream), "clearing memory");
  return data();
}

Word* DeviceWords::upload(cudaStream_t stream, std::span<const Word> words) {
  reserve(words.size());
  if (words.empty()) return data();
  // From pageable memory, the call returns once it has read the words.
  check(cuda().cudaMemcpyAsync(data(), words.data(), words.size_bytes(), cudaMemcpyHostToDevice, stream),
        "copying to the device");
  return data();
}

}  // namespace vgpu
