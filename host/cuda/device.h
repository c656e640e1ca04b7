// Checked calls and owned memory on the current device.
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "cuda/gpu.h"
#include "kernels/reductions.h"

namespace vgpu {

void check(cudaError_t result, const char* action);

// Makes the device current for this thread.
DeviceInfo use_device(int device);

u64 free_device_memory();

class DeviceWords {
 public:
  DeviceWords() = default;
  DeviceWords(DeviceWords&& other) noexcept : data_(std::exchange(other.data_, nullptr)), size_(other.size_) {}
  ~DeviceWords();

  Word* data() const { return data_; }

  // Makes room for at least that many words, and may lose the contents.
  Word* reserve(size_t words);
  Word* filled(size_t words, u8 byte);
  Word* upload(std::span<const Word> words);

  // The copy is checked against a sum taken on the device.
  std::vector<Word> download(size_t words) const;

 private:
  Word* data_ = nullptr;
  size_t size_ = 0;
};

// Calls a function that follows CUB's protocol, first for its size and then for its work.
template <class Call>
void with_scratch(DeviceWords& memory, const char* action, const Call& call) {
  Scratch scratch;
  check(call(scratch), action);
  scratch.memory = memory.reserve(scratch.bytes / sizeof(Word) + 1);
  check(call(scratch), action);
}

}  // namespace vgpu
