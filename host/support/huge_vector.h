// A vector for large arrays that are read or written in no particular order.
#pragma once

#include <new>
#include <vector>

#include "support/machine.h"

namespace vgpu {

template <class T>
struct HugePageAllocator {
  using value_type = T;

  HugePageAllocator() = default;
  template <class Other>
  explicit HugePageAllocator(const HugePageAllocator<Other>& /*other*/) {}
  bool operator==(const HugePageAllocator&) const = default;

  T* allocate(size_t count) {
    void* start = operator new(count * sizeof(T), alignment(count));
    prefer_huge_pages(start, count * sizeof(T));
    return static_cast<T*>(start);
  }
  void deallocate(T* start, size_t count) { operator delete(start, alignment(count)); }

  static std::align_val_t alignment(size_t count) {
    constexpr size_t huge_page = size_t{1} << 21;
    constexpr size_t widest_vector = 256;
    return std::align_val_t(count * sizeof(T) >= huge_page ? huge_page : widest_vector);
  }
};

template <class T>
using HugeVector = std::vector<T, HugePageAllocator<T>>;

}  // namespace vgpu
