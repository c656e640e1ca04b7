// Checks and merges a GPU's results on a thread of its own, so that the device need not wait for either.
#pragma once

#include <deque>
#include <thread>

#include "running/workers/work_queue.h"

namespace vgpu {

// Results are taken in order, so none is merged after one that the CPU refutes.
class GpuReceiver {
 public:
  GpuReceiver(const Plan& plan, WorkQueue& queue);
  ~GpuReceiver();

  // Whether it is time for another short chunk, to be redone on the CPU.
  bool wants_sample();

  // Blocks while too much is waiting.
  void add(const Claim& claim, ChunkResult result, bool is_sample);

  // Throws what a check has found, after which every result goes back to the queue as work.
  void rethrow_failure();

  // Waits for all that was added.
  void finish();

 private:
  struct Delivery {
    Claim claim;
    ChunkResult result;
    bool is_sample;
  };

  void receive_all();
  void receive(Delivery& delivery);

  const Plan& plan_;
  WorkQueue& queue_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Delivery> waiting_;
  Clock::time_point next_sample_ = after_seconds(1);
  bool is_finished_ = false;
  std::set<size_t> unchecked_units_;  // a stop has cut their check short
  std::exception_ptr failure_;
  std::thread thread_;
};

}  // namespace vgpu
