// Owned memory on the current device.
#pragma once

#include <span>

#include "kernels/reductions.h"
#include "methods/enumerate/cuda/device.h"

namespace vgpu {

template <class T>
constexpr u64 words_of = sizeof(T) / sizeof(Word);

class DeviceWords {
 public:
  Word* data() const { return static_cast<Word*>(memory_.get()); }

  // Makes room for at least that many words. To grow it waits for the device, and loses the contents.
  Word* reserve(size_t words);
  Word* filled(cudaStream_t stream, size_t words, u8 byte);
  Word* upload(cudaStream_t stream, std::span<const Word> words);

 private:
  Owned<void*, &CudaModule::cudaFree> memory_;
  size_t size_ = 0;
};

// What a function that follows CUB's protocol needs on the current device.
template <class Call>
u64 scratch_words(const Call& call) {
  Scratch scratch;
  check(call(scratch), "asking for the size of scratch memory");
  return scratch.bytes / sizeof(Word) + 1;
}

// Calls such a function, first for its size and then for its work.
template <class Call>
void with_scratch(cudaStream_t stream, DeviceWords& memory, const char* action, const Call& call) {
  const u64 words = scratch_words(call);
  Scratch scratch{stream, memory.reserve(words), words * sizeof(Word)};
  check(call(scratch), action);
}

}  // namespace vgpu
