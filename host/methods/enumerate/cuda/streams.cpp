#include "methods/enumerate/cuda/streams.h"

#include <numeric>

#include "support/errors.h"

namespace vgpu {
namespace {

constexpr size_t pinned_words = size_t{1} << 19;

cudaStream_t create_stream(int priority) {
  cudaStream_t stream = nullptr;
  check(cuda().cudaStreamCreateWithPriority(&stream, cudaStreamNonBlocking, priority), "creating a stream");
  return stream;
}

}  // namespace

Event::Event(cudaStream_t stream) {
  cudaEvent_t created = nullptr;
  check(cuda().cudaEventCreateWithFlags(&created, cudaEventBlockingSync), "creating an event");
  event_.reset(created);
  check(cuda().cudaEventRecord(created, stream), "recording an event");
}

void Event::wait() const { check(cuda().cudaEventSynchronize(event_.get()), "running a kernel"); }

double Event::seconds_after(const Event& earlier) const {
  wait();
  float milliseconds = 0;
  check(cuda().cudaEventElapsedTime(&milliseconds, earlier.event_.get(), event_.get()), "timing a kernel");
  return milliseconds / 1000.0;
}

Streams::Streams() {
  int least = 0;
  int greatest = 0;
  check(cuda().cudaDeviceGetStreamPriorityRange(&least, &greatest), "creating a stream");
  counting_.reset(create_stream(least));
  fetching_.reset(create_stream(greatest));
  void* pinned = nullptr;
  check(cuda().cudaMallocHost(&pinned, (pinned_words + 1) * sizeof(Word)), "allocating pinned memory");
  pinned_.reset(pinned);
  sum_.reserve(1);
}

std::vector<Word> Streams::download(const Word* words, size_t count) {
  auto* const pinned = static_cast<Word*>(pinned_.get());
  const auto copy = [&](Word* to, const Word* from, size_t size) {
    check(cuda().cudaMemcpyAsync(to, from, size * sizeof(Word), cudaMemcpyDeviceToHost, fetching()),
          "copying a result");
  };
  std::vector<Word> result;
  result.reserve(count);
  while (result.size() < count) {
    const Word* piece = words + result.size();
    const size_t size = std::min(count - result.size(), pinned_words);
    with_scratch(fetching(), scratch_, "summing a result",
                 [&](Scratch& scratch) { return cuda().sum_words(scratch, piece, size, sum_.data()); });
    copy(pinned, piece, size);
    copy(pinned + size, sum_.data(), 1);
    check(cuda().cudaStreamSynchronize(fetching()), "running a kernel or copying its result");
    if (std::accumulate(pinned, pinned + size, Word{0}) != pinned[size])
      throw MachineError("a result was corrupted on its way to the host");
    result.insert(result.end(), pinned, pinned + size);
  }
  return result;
}

}  // namespace vgpu
