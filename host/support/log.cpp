#include "support/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <memory>
#include <mutex>

namespace vgpu {
namespace {

struct Console {
  Console() {
    logger.set_level(spdlog::level::off);
    logger.set_pattern("[%H:%M:%S] %^%l%$: %v");
  }

  void erase_bar() {
    if (bar_visible) std::fputs("\r\033[K", stderr);
    bar_visible = false;
  }

  spdlog::logger logger{"verify-gpu", std::make_shared<spdlog::sinks::stderr_color_sink_mt>()};
  std::mutex mutex;
  bool bar_visible = false;
};

Console& console() {
  static Console instance;
  return instance;
}

void write_line(spdlog::level::level_enum level, const std::string& message) {
  if (!console().logger.should_log(level)) return;
  const std::lock_guard lock(console().mutex);
  console().erase_bar();
  console().logger.log(level, message);
}

}  // namespace

void set_log_level(LogLevel level) {
  constexpr spdlog::level::level_enum levels[] = {spdlog::level::off, spdlog::level::warn, spdlog::level::info,
                                                  spdlog::level::debug};
  console().logger.set_level(levels[static_cast<int>(level)]);
}

void log_debug(const std::string& message) { write_line(spdlog::level::debug, message); }
void log_info(const std::string& message) { write_line(spdlog::level::info, message); }
void log_warning(const std::string& message) { write_line(spdlog::level::warn, message); }

bool can_show_bar() { return console().logger.should_log(spdlog::level::info) && isatty(STDERR_FILENO) != 0; }

void show_bar(const std::string& text) {
  const std::lock_guard lock(console().mutex);
  console().erase_bar();
  winsize size{};
  const size_t columns = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col - 1 : 79;
  std::fputs(text.substr(0, columns).c_str(), stderr);
  console().bar_visible = !text.empty();
}

}  // namespace vgpu
