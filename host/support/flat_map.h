// A hash table from 64-bit keys to 32-bit values, for millions of entries and no erasing.
#pragma once

#include <vector>

#include "support/stopping.h"

namespace vgpu {

constexpr u64 scrambled(u64 key) {
  key *= 0x9E3779B97F4A7C15;
  return key ^ key >> 32;
}

class FlatMap {
 public:
  static constexpr u32 absent = ~u32{0};

  u32 find(u64 key) const { return slots_[place_of(key)].value; }

  // The key must be new.
  void insert(u64 key, u32 value) {
    if (2 * ++size_ > slots_.size()) {
      draw_memory(2 * slots_.size() * sizeof(Slot));
      std::vector<Slot> old(2 * slots_.size());
      old.swap(slots_);
      for (const Slot& slot : old) {
        if (slot.value != absent) slots_[place_of(slot.key())] = slot;
      }
    }
    slots_[place_of(key)] = {static_cast<u32>(key), static_cast<u32>(key >> 32), value};
  }

 private:
  // In halves, so that a slot takes 12 bytes.
  struct Slot {
    u32 low = 0;
    u32 high = 0;
    u32 value = absent;

    u64 key() const { return u64{high} << 32 | low; }
  };

  size_t place_of(u64 key) const {
    const size_t mask = slots_.size() - 1;
    size_t place = scrambled(key) & mask;
    while (slots_[place].value != absent && slots_[place].key() != key) place = (place + 1) & mask;
    return place;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(64);
  size_t size_ = 0;
};

constexpr u64 key_of_pair(u32 a, u32 b) { return u64{a} << 32 | b; }

}  // namespace vgpu
