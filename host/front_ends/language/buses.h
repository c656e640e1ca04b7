// The functions that lay values side by side on a bus, and take them off it again.
#pragma once

#include "front_ends/language/operations.h"

namespace vgpu {

constexpr std::array<std::string_view, 4> bus_functions = {"pack", "unpack", "interleave", "deinterleave"};

// The result has its wiring.
Value call_bus_function(const Token& function, std::span<const Value> arguments, Scope& scope);

}  // namespace vgpu
