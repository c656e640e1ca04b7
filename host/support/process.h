// Runs another program, without a shell.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace vgpu {

struct ProcessResult {
  int status = 0;         // the exit code, or 128 and the signal
  std::string output;     // standard output and standard error
  size_t peak_bytes = 0;  // resident; it starts from what this process holds
};

// A program's path, or else words that are split at spaces.
std::vector<std::string> command_words(const std::string& command);

// The program is found on PATH or from the current folder, and runs in `folder`. Nothing, with errno set, if it cannot
// be started. `watch` sees the output so far, and may end the program by throwing. Throws Stopped if this run or the
// program is told to stop, after the program and all that it started have been ended.
std::optional<ProcessResult> run_process(std::vector<std::string> command, const std::string& folder,
                                         std::vector<std::string> further_variables = {},
                                         const std::function<void(const std::string&)>& watch = {});

}  // namespace vgpu
