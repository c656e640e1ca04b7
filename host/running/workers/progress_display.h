// Progress, rate and time left: a bar on a terminal, an occasional log line otherwise, or calls to a listener.
#pragma once

#include <functional>

#include "running/workers/resources.h"
#include "running/workers/work_queue.h"

namespace vgpu {

// The time left, from how the work has gone so far.
class TimeLeft {
 public:
  void record(double elapsed, const WorkQueue::Status& status);

  // Nothing until estimates made at different times agree.
  std::optional<double> seconds(double elapsed) const;

 private:
  struct Estimate {
    double made_at;
    double total;
  };
  std::deque<Estimate> estimates_;
  double fraction_ = 0;
};

// Where one step's progress is shown, and how often.
class ProgressLine {
 public:
  explicit ProgressLine(const Resources& resources) : listener_(resources.listener) {}
  ProgressLine(const ProgressLine&) = delete;
  ~ProgressLine();

  double elapsed() const { return seconds_since(start_); }
  bool is_due(double first_log_line) const;
  void show(double fraction, const std::string& text);

 private:
  ProgressListener listener_;
  Clock::time_point start_ = Clock::now();
  double next_shown_ = 0.3;  // seconds from the start
  bool has_bar_ = false;
};

class ProgressDisplay {
 public:
  ProgressDisplay(size_t probes, const Resources& resources) : probes_(probes), line_(resources) {}

  // `decided` counts the probes, and is only called when something is shown.
  void update(const WorkQueue::Status& status, const std::function<size_t()>& decided);

 private:
  void show_attempts(const WorkQueue::Status& status);

  size_t probes_;
  ProgressLine line_;
  TimeLeft left_;
};

}  // namespace vgpu
