// The two queues of an engine. While one counts the next batch, the other fetches the results of the last.
#pragma once

#include <vector>

#include "methods/enumerate/cuda/device_words.h"

namespace vgpu {

// A place in a stream.
class Event {
 public:
  explicit Event(cudaStream_t stream);

  // Sleeps until the stream has come this far.
  void wait() const;
  double seconds_after(const Event& earlier) const;

 private:
  Owned<cudaEvent_t, &CudaModule::cudaEventDestroy> event_;
};

class Streams {
 public:
  Streams();

  cudaStream_t counting() const { return counting_.get(); }
  // Its short kernels go before the other's waiting blocks.
  cudaStream_t fetching() const { return fetching_.get(); }

  // On the fetching stream, through pinned memory. The copy is checked against a sum taken on the device.
  std::vector<Word> download(const Word* words, size_t count);

 private:
  Owned<cudaStream_t, &CudaModule::cudaStreamDestroy> counting_;
  Owned<cudaStream_t, &CudaModule::cudaStreamDestroy> fetching_;
  Owned<void*, &CudaModule::cudaFreeHost> pinned_;
  DeviceWords sum_;
  DeviceWords scratch_;
};

}  // namespace vgpu
