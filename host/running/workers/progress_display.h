// Progress, rate and time left: a bar on a terminal, an occasional log line otherwise.
#pragma once

#include "running/workers/work_queue.h"

namespace vgpu {

class ProgressDisplay {
 public:
  ProgressDisplay() = default;
  ProgressDisplay(const ProgressDisplay&) = delete;
  ~ProgressDisplay();

  void update(const WorkQueue::Status& status);

 private:
  Clock::time_point start_ = Clock::now();
  double next_line_ = 1;  // seconds from the start
  bool has_bar_ = false;
};

}  // namespace vgpu
