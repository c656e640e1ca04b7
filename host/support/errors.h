// The two ways in which a run ends without a result.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace vgpu {

// The user can fix it: exit code 2.
class InputError : public std::runtime_error {
 public:
  template <class... Args>
  explicit InputError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

// A device, the disk or one of our own cross-checks failed: exit code 4.
class MachineError : public std::runtime_error {
 public:
  template <class... Args>
  explicit MachineError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

}  // namespace vgpu
