// The files of gadgets/, embedded at build time.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace vgpu {

struct Builtin {
  std::string_view name;
  std::string_view text;

  // The first comment line.
  std::string_view summary() const { return text.substr(2, text.find('\n') - 2); }
};

std::span<const Builtin> builtins();
std::vector<std::string> builtin_names();
const Builtin* find_builtin(std::string_view name);

}  // namespace vgpu
