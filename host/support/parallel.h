// Independent pieces of work on several threads.
#pragma once

#include <atomic>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "support/stopping.h"

namespace vgpu {

// Calls work(0) to work(count - 1) under this thread's stop condition, and rethrows the first exception.
template <class Work>
void parallel_for(size_t count, unsigned threads, const Work& work) {
  std::atomic<size_t> next = 0;
  std::mutex mutex;
  std::exception_ptr failure;
  const auto loop = [&, condition = StopScope::current()] {
    const StopScope scope(condition);
    try {
      for (size_t index = next++; index < count; index = next++) work(index);
    } catch (...) {
      next = count;
      const std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
    }
  };
  {
    std::vector<std::jthread> helpers;
    for (size_t helper = 1; helper < threads && helper < count; ++helper) helpers.emplace_back(loop);
    loop();
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace vgpu
