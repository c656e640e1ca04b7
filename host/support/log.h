// Logs and the progress bar, both on standard error. Silent until a level is set.
#pragma once

#include <string>

namespace vgpu {

enum class LogLevel { silent, quiet, normal, verbose };

void set_log_level(LogLevel level);
void log_debug(const std::string& message);
void log_info(const std::string& message);
void log_warning(const std::string& message);

// Whether standard error is a terminal on which a bar may be drawn.
bool can_show_bar();

// Replaces the bar's line; an empty text erases it.
void show_bar(const std::string& text);

}  // namespace vgpu
