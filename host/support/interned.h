// Keeps one copy of equal values, so that their addresses can be compared in their place.
#pragma once

#include <memory>
#include <unordered_map>

#include "support/integers.h"

namespace vgpu {

// A value has `hash()` and `==`.
template <class Value>
class Interned {
 public:
  // Null if no equal value is kept.
  std::shared_ptr<const Value> find(const Value& value) const {
    for (auto [entry, end] = values_.equal_range(value.hash()); entry != end; ++entry) {
      if (*entry->second == value) return entry->second;
    }
    return nullptr;
  }

  std::shared_ptr<const Value> insert(const std::shared_ptr<const Value>& value) {
    return values_.emplace(value->hash(), value)->second;
  }

 private:
  std::unordered_multimap<u64, std::shared_ptr<const Value>> values_;
};

}  // namespace vgpu
