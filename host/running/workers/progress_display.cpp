#include "running/workers/progress_display.h"

#include <algorithm>

#include "support/log.h"

namespace vgpu {

ProgressDisplay::~ProgressDisplay() {
  if (has_bar_) show_bar("");
}

void ProgressDisplay::update(const WorkQueue::Status& status) {
  const double elapsed = seconds_since(start_);
  const bool draws_bar = can_show_bar();
  constexpr double patience = 10;  // for a first chunk, from which the time left can be told
  if (elapsed < (draws_bar ? 0.3 : status.points > 0 ? next_line_ : std::max(next_line_, patience))) return;
  const double gained = status.fraction_done - status.fraction_at_start;
  const std::string left =
      gained > 0 ? readable_duration(elapsed * (1 - status.fraction_done) / gained) : "unknown time";
  const std::string text =
      fmt::format("{:.1f}% done, {:.2e} points/s, {} left", 100 * status.fraction_done, status.points / elapsed, left);
  if (draws_bar) {
    constexpr size_t width = 24;
    const auto filled = std::min(width, static_cast<size_t>(status.fraction_done * width));
    show_bar(fmt::format("[{}{}] {}", std::string(filled, '#'), std::string(width - filled, '.'), text));
    has_bar_ = true;
  } else {
    log_info(text);
    next_line_ = elapsed + std::clamp(elapsed, 10.0, 300.0);
  }
}

}  // namespace vgpu
