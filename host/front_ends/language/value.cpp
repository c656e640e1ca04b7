#include "front_ends/language/value.h"

#include <algorithm>

namespace vgpu {

Value::Value(std::vector<Value> items) : items_(std::make_shared<std::vector<Value>>(std::move(items))), depth_(1) {
  for (const Value& item : *items_) depth_ = std::max(depth_, item.depth_ + 1);
}

Value Value::read_from(const Value& other) const {
  Value copy = *this;
  copy.net_ = other.net_;
  copy.wiring_ = other.wiring_;
  return copy;
}

Value Value::with_wiring(WiringId wiring) const {
  Value copy = *this;
  copy.wiring_ = wiring;
  if (!is_list()) return copy;
  std::vector<Value> items;
  for (const Value& item : *items_) items.push_back(item.with_wiring(wiring));
  return Value(std::move(items));
}

bool Value::can_set(std::span<const size_t> path) const {
  if (path.empty() || is_missing()) return true;
  return is_list() && (path[0] >= items_->size() || (*items_)[path[0]].can_set(path.subspan(1)));
}

size_t Value::set(std::span<const size_t> path, Value element) {
  if (path.empty()) {
    *this = std::move(element);
    return 1;
  }
  const size_t kept = is_list() && items_.use_count() == 1 ? items_->size() : 0;
  if (kept == 0) items_ = std::make_shared<std::vector<Value>>(is_list() ? *items_ : std::vector<Value>());
  if (items_->size() <= path[0]) items_->resize(path[0] + 1);
  Value& item = (*items_)[path[0]];
  const size_t written = item.set(path.subspan(1), std::move(element));
  depth_ = std::max(depth_, item.depth_ + 1);
  return written + items_->size() - kept;
}

}  // namespace vgpu
