// An index with a type of its own, so that a node cannot be passed for a vertex, nor a number for either.
#pragma once

#include <fmt/format.h>

#include <functional>

#include "support/integers.h"

namespace vgpu {

// An id reads as a number, so it indexes a table. Only an explicit conversion makes one.
template <class Tag>
class Id {
 public:
  constexpr Id() = default;
  constexpr explicit Id(u64 index) : index_(static_cast<u32>(index)) {}

  constexpr operator u32() const { return index_; }

  constexpr Id& operator++() { return *this = Id(index_ + 1); }
  constexpr Id& operator--() { return *this = Id(index_ - 1); }

 private:
  u32 index_ = 0;
};

template <class A, class B>
requires(!std::is_same_v<A, B>) bool operator==(Id<A>, Id<B>) = delete;

}  // namespace vgpu

template <class Tag>
struct std::hash<vgpu::Id<Tag>> : std::hash<vgpu::u32> {};

template <class Tag>
struct fmt::formatter<vgpu::Id<Tag>> : fmt::formatter<vgpu::u32> {};
