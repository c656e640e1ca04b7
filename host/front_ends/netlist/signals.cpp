// A signal names one bit of a node, so splitting a word builds no nodes. Joining cuts the bits into stretches:
// constants, consecutive bits of one node, or copies of one bit. The stretches do not overlap, so their sum, each
// shifted to its place, is the unsigned value. A signed value is that sum wrapped into the signed range. A joined
// number is x wherever any of its bits is x. The value takes a few nodes for each stretch, however wide the stretch is.
#include "front_ends/netlist/signals.h"

namespace vgpu {

std::vector<Words::Stretch> Words::find_stretches(std::span<const Signal> bits) {
  std::vector<Stretch> parts;
  for (size_t first = 0, end = 0; first < bits.size(); first = end) {
    const Signal& head = bits[first];
    const auto extend_while = [&](const auto& belongs) {
      while (end < bits.size() && belongs(bits[end])) ++end;
      return end - first;
    };
    if (is_constant(head)) {
      BigInt value;
      for (size_t i = extend_while([&](const Signal& bit) { return is_constant(bit); }); i-- > 0;) {
        value = value * 2 + (bits[first + i].node == one);
      }
      if (value != 0) parts.push_back({build.constant(value), first});
    } else if (const size_t count = extend_while(
                   [&](const Signal& bit) { return bit.node == head.node && bit.index == head.index + end - first; });
               count > 1) {
      parts.push_back({build.bits(head.node, head.index, count), first});
    } else {  // one bit, perhaps repeated, as in a sign extension
      const size_t copies =
          extend_while([&](const Signal& bit) { return bit.node == head.node && bit.index == head.index; });
      parts.push_back(
          {build.with_constant(Op::multiply, build.bits(head.node, head.index, 1), BigInt::power_of_two(copies) - 1),
           first});
    }
  }
  return parts;
}

// By halves, so that a slice of the result is found again in a few steps.
NodeId Words::add_up(std::span<const Stretch> parts) {
  if (parts.size() == 1) return parts[0].value;
  const size_t half = parts.size() / 2;
  const NodeId low = add_up(parts.first(half));
  const BigInt scale = BigInt::power_of_two(parts[half].first - parts[0].first);
  return build.make(Op::add, low, build.with_constant(Op::multiply, add_up(parts.subspan(half)), scale));
}

std::vector<NodeId> Words::stretches(std::span<const Signal> bits) {
  std::vector<NodeId> values;
  for (const Stretch& part : find_stretches(bits)) values.push_back(part.value);
  return values;
}

Number Words::join(std::span<const Signal> bits, bool is_signed) {
  Number number{zero, zero};
  for (size_t i = 0; i < bits.size(); ++i) {
    if (bits[i].unknown != zero && (i == 0 || bits[i].unknown != bits[i - 1].unknown))
      number.unknown = any(number.unknown, bits[i].unknown);
  }
  // Copies of the sign add nothing to a signed number.
  while (is_signed && bits.size() > 1 && bits.back() == bits[bits.size() - 2]) bits = bits.first(bits.size() - 1);
  const std::vector<Stretch> parts = find_stretches(bits);
  if (parts.empty()) return number;
  number.value = build.with_constant(Op::multiply, add_up(parts), BigInt::power_of_two(parts[0].first));
  if (!is_signed) return number;
  const BigInt half = BigInt::power_of_two(bits.size() - 1);
  if (const Node& node = build.circuit()[number.value];
      node.op == Op::modulo && build.circuit().is_constant(node.operands[1], half * 2)) {
    number.value = node.operands[0];
  }
  number.value = build.with_constant(
      Op::subtract, build.with_constant(Op::modulo, build.with_constant(Op::add, number.value, half), half * 2), half);
  return number;
}

Signals Words::split(const Number& number, size_t width) const {
  const Node& node = build.circuit()[number.value];
  const u64 top = node.range.signed_bits() - 1;
  Signals bits;
  for (u32 index = 0; index < width; ++index) {
    Signal bit{Signal::Kind::data, number.value, index, zero};
    if (node.op == Op::constant) bit = constant((node.range.lo >> index & 1) != 0);
    if (node.range.lo >= 0 && index >= top) bit = constant(false);
    bit.unknown = number.unknown;
    bits.push_back(bit);
  }
  return bits;
}

}  // namespace vgpu
