// Which bits of designs a value is wired to, so that glitches can pass through a `drive`.
//
// The circuit cannot tell: there a register with held inputs and the logic before it are one node. So under --glitches
// every value that is computed from a net keeps the way from that net. An operator passes bits on as a cell does: a
// bitwise one the same bit, a shift the bit that it moves, a sum or a product those at or below it, and any other all.
// An operand that reads no net is steady.
#pragma once

#include <span>
#include <string_view>

#include "front_ends/language/value.h"

namespace vgpu {

class Wiring {
 public:
  explicit Wiring(const Circuit& circuit) : circuit_(circuit) {}

  WiringId of_net(Design& design, const Site& site);

  // For the result of an operator or a built-in function. `no_wiring` if no operand has any.
  WiringId of_operation(std::string_view symbol, std::span<const Value> operands);

  // For one bit of a port in this cycle. Empty if no glitch can reach it.
  std::vector<Feed> feeds(WiringId value, u64 position, std::optional<u32> cycle) const {
    return feeds(value, position, position + 1, cycle);
  }

  bool can_glitch(WiringId value, std::optional<u32> cycle) const;

  // Whether the value reads a net of a later cycle, for which no register can stand.
  bool reads_ahead(WiringId value, u32 cycle) const;

 private:
  struct Link {
    enum class Reach { same, below, all };

    WiringId operand;
    Reach reach = Reach::same;
    i64 shift = 0;  // to the left
  };

  // A net, a steady value, or the result of an operation.
  struct Entry {
    BigInt columns;  // the bits that may be other than 0, in two's complement
    std::vector<Link> links;
    std::optional<NodeId> node;  // of a net or a steady value
    Design* design = nullptr;
    Bits bits;
    std::optional<u32> cycle;
  };

  std::vector<Feed> feeds(WiringId value, u64 first_column, u64 end_column, std::optional<u32> cycle) const;
  WiringId add(Entry entry);
  WiringId of_operand(const Value& operand);
  std::optional<BigInt> plain_constant(const Value& operand) const;
  Entry on_numbers(std::string_view symbol, std::span<const Value> operands);
  Entry on_two(std::string_view symbol, const Value& left, const Value& right);
  Entry on_all(std::span<const Value> operands);

  const Circuit& circuit_;
  std::vector<Entry> entries_{1};  // the first stands for none
};

}  // namespace vgpu
