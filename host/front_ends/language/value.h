// What a name or an expression stands for while a gadget is unrolled: a number, as a node, or a list.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "circuit/circuit.h"
#include "front_ends/netlist/design.h"

namespace vgpu {

// See wiring.h.
enum class WiringId : u32 {};
constexpr WiringId no_wiring{};

class Value {
 public:
  // A gap in a list that has grown, or the result of a function that returns nothing.
  Value() = default;
  explicit Value(NodeId node, std::optional<size_t> wire = {}) : node_(node), wire_(wire) {}
  Value(NodeId node, NetName net) : node_(node), net_(std::make_shared<NetName>(std::move(net))) {}
  explicit Value(std::vector<Value> items);

  bool is_number() const { return node_.has_value(); }
  bool is_list() const { return items_ != nullptr; }
  bool is_missing() const { return !is_number() && !is_list(); }

  NodeId node() const { return *node_; }
  std::optional<size_t> wire() const { return wire_; }  // that holds this very value
  const NetName* net() const { return net_.get(); }     // that it was read from
  const std::vector<Value>& items() const { return *items_; }
  size_t depth() const { return depth_; }
  WiringId wiring() const { return wiring_; }
  Value with_wiring(WiringId wiring) const;  // in each of its numbers

  // This value, as one that comes from the same net as the other.
  Value read_from(const Value& other) const;

  // Whether no number stands where the path needs a list.
  bool can_set(std::span<const size_t> path) const;

  // Sets an element, and makes or grows the lists on the way. Lists are values, so one
  // that is shared is copied first. Returns how many elements were copied or added.
  size_t set(std::span<const size_t> path, Value element);

 private:
  std::optional<NodeId> node_;
  std::optional<size_t> wire_;
  std::shared_ptr<const NetName> net_;
  std::shared_ptr<std::vector<Value>> items_;
  size_t depth_ = 0;
  WiringId wiring_ = no_wiring;
};

}  // namespace vgpu
