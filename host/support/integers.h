// Short names for the machine integers.
#pragma once

#include <cstddef>
#include <cstdint>

namespace vgpu {

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i32 = std::int32_t;
using i64 = std::int64_t;
__extension__ using u128 = unsigned __int128;
__extension__ using i128 = __int128;
using std::size_t;

constexpr u64 divide_up(u64 value, u64 divisor) { return value / divisor + (value % divisor != 0 ? 1 : 0); }

}  // namespace vgpu
