#include "cuda/device.h"

#include <numeric>
#include <utility>

#include "support/errors.h"

namespace vgpu {
namespace {

DeviceInfo describe(int device) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, device), "reading the device's properties");
  return {device,
          properties.name,
          properties.major * 10 + properties.minor,
          properties.multiProcessorCount,
          properties.totalGlobalMem,
          static_cast<u64>(properties.l2CacheSize)};
}

}  // namespace

void check(cudaError_t result, const char* action) {
  if (result != cudaSuccess)
    throw MachineError("{} ({}) while {}", cudaGetErrorString(result), cudaGetErrorName(result), action);
}

DeviceList list_devices() {
  int count = 0;
  const cudaError_t result = cudaGetDeviceCount(&count);
  if (result == cudaErrorInsufficientDriver) return {{}, "no GPU found: no NVIDIA driver, or too old a one"};
  if (result == cudaErrorNoDevice || (result == cudaSuccess && count == 0))
    return {{}, "no GPU found: CUDA reports no device"};
  if (result != cudaSuccess) return {{}, fmt::format("no usable GPU: CUDA says '{}'", cudaGetErrorString(result))};
  DeviceList list;
  for (int device = 0; device < count; ++device) list.devices.push_back(describe(device));
  return list;
}

DeviceInfo use_device(int device) {
  check(cudaSetDevice(device), "selecting the device");
  return describe(device);
}

u64 free_device_memory() {
  size_t free = 0;
  size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "asking for the free memory");
  return free;
}

// Freeing fails only on a device that has failed already, and that has been reported.
DeviceWords::~DeviceWords() { static_cast<void>(cudaFree(data_)); }

Word* DeviceWords::reserve(size_t words) {
  if (data_ != nullptr && words <= size_) return data_;
  check(cudaFree(std::exchange(data_, nullptr)), "freeing memory");
  size_ = std::max<size_t>(words, 1);
  const cudaError_t result = cudaMalloc(reinterpret_cast<void**>(&data_), (size_ + 1) * sizeof(Word));
  if (result == cudaErrorMemoryAllocation) {
    static_cast<void>(cudaGetLastError());
    throw MachineError("too little device memory: {:.1f} MiB more are needed, and {:.1f} MiB are free",
                       static_cast<double>(size_) / (1 << 17), static_cast<double>(free_device_memory()) / (1 << 20));
  }
  check(result, "allocating memory");
  return data_;
}

Word* DeviceWords::filled(size_t words, u8 byte) {
  check(cudaMemsetAsync(reserve(words), byte, words * sizeof(Word)), "clearing memory");
  return data_;
}

Word* DeviceWords::upload(std::span<const Word> words) {
  reserve(words.size());
  if (!words.empty())
    check(cudaMemcpy(data_, words.data(), words.size_bytes(), cudaMemcpyHostToDevice), "copying to the device");
  return data_;
}

std::vector<Word> DeviceWords::download(size_t words) const {
  std::vector<Word> copy(words);
  if (words == 0) return copy;
  check(cudaMemcpy(copy.data(), data_, words * sizeof(Word), cudaMemcpyDeviceToHost),
        "running a kernel or copying its result");
  Word sum = 0;
  DeviceWords memory;
  with_scratch(memory, "summing a result",
               [&](Scratch& scratch) { return sum_words(scratch, data_, words, data_ + size_); });
  check(cudaMemcpy(&sum, data_ + size_, sizeof sum, cudaMemcpyDeviceToHost), "summing a result");
  if (std::accumulate(copy.begin(), copy.end(), Word{0}) != sum)
    throw MachineError("a result was corrupted on its way to the host");
  return copy;
}

}  // namespace vgpu
