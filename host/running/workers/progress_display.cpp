#include "running/workers/progress_display.h"

#include <algorithm>
#include <utility>

#include "support/log.h"

namespace vgpu {

ProgressLine::~ProgressLine() {
  if (has_bar_) show_bar("");
}

bool ProgressLine::is_due(double first_log_line) const {
  return elapsed() >= next_shown_ && (listener_ || elapsed() >= first_log_line || can_show_bar());
}

void ProgressLine::show(double fraction, const std::string& text) {
  constexpr size_t width = 10;
  next_shown_ = elapsed() + 0.2;
  if (listener_) return listener_(fraction, text);
  has_bar_ = can_show_bar();
  if (has_bar_) {
    const auto filled = std::min(width, static_cast<size_t>(fraction * width));
    show_bar(fmt::format("[{}{}] {}", std::string(filled, '#'), std::string(width - filled, '.'), text));
  } else {
    log_info(text);
    next_shown_ = elapsed() + std::clamp(elapsed(), 10.0, 300.0);
  }
}

void TimeLeft::record(double elapsed, const WorkQueue::Status& status) {
  const double gained = status.fraction_done - status.fraction_at_start;
  if (gained <= 0 || std::exchange(fraction_, status.fraction_done) == status.fraction_done) return;
  estimates_.push_back({elapsed, elapsed * (1 - status.fraction_at_start) / gained});
  // The first that is kept is the last of the first two thirds of the run.
  while (estimates_.size() > 2 && estimates_[1].made_at < elapsed * 2 / 3) estimates_.pop_front();
}

std::optional<double> TimeLeft::seconds(double elapsed) const {
  if (estimates_.size() < 2) return std::nullopt;
  const double total = estimates_.back().total;
  const bool is_steady = std::abs(estimates_.front().total - total) < total / 3 && elapsed < total;
  return is_steady ? std::optional(total - elapsed) : std::nullopt;
}

void ProgressDisplay::update(const WorkQueue::Status& status, const std::function<size_t()>& decided) {
  if (status.attempts != 0) return show_attempts(status);
  const double elapsed = line_.elapsed();
  left_.record(elapsed, status);
  const std::optional<double> left = left_.seconds(elapsed);
  // The first line of a log waits a little for a time left to put in it.
  if (!line_.is_due(left ? 1 : 5)) return;
  line_.show(status.fraction_done,
             fmt::format("{:.1f}% done, {:.2e} points/s, {} of {} decided{}", 100 * status.fraction_done,
                         status.points / elapsed, readable(decided()), counted(probes_, "probe"),
                         left ? fmt::format(", {} left", readable_duration(*left)) : ""));
}

// Only equal parts of one question have a time left.
void ProgressDisplay::show_attempts(const WorkQueue::Status& status) {
  if ((status.attempts_done == 0 && status.sets <= 0) || !line_.is_due(5)) return;
  if (status.sets >= std::max<BigInt>(status.sets_done, 1)) {
    return line_.show(static_cast<double>(status.sets_done.to_real() / status.sets.to_real()),
                      fmt::format("{} of {} of {} done", readable(status.sets_done), counted(status.sets, "set"),
                                  counted(status.set_size, "probe")));
  }
  const double fraction = static_cast<double>(status.attempts_done) / static_cast<double>(status.attempts);
  const std::string done = fmt::format("{} of {}", readable(status.attempts_done),
                                       counted(status.attempts, status.are_parts ? "part" : "question"));
  line_.show(fraction, status.are_parts ? fmt::format("{}, {} left", done,
                                                      readable_duration(line_.elapsed() * (1 - fraction) / fraction))
                                        : done + " in this round");
}

}  // namespace vgpu
