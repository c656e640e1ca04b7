#include "front_ends/language/builtins.h"

#include <algorithm>

namespace vgpu {

std::span<const Builtin> builtins() {
  static constexpr Builtin all[] = {
#include "embedded/gadgets.inc"
  };
  return all;
}

std::vector<std::string> builtin_names() {
  std::vector<std::string> names;
  for (const Builtin& builtin : builtins()) names.emplace_back(builtin.name);
  return names;
}

const Builtin* find_builtin(std::string_view name) {
  const auto found = std::ranges::find(builtins(), name, &Builtin::name);
  return found == builtins().end() ? nullptr : &*found;
}

}  // namespace vgpu
