// Chooses a width and instructions for each node.
//
// A word holds its node's value modulo 2^width, which is the value itself where the node's range fits. The low bits of
// a sum, a product or a bitwise operation depend only on the operands' low bits, so a narrower word will do where the
// users need no more. Comparisons, right shifts and most divisions need whole values, and take their widths from the
// operands' ranges. A need for more than 128 bits throws TooWide. Lowering costs two passes over the cone.
#include <algorithm>
#include <unordered_map>

#include "methods/enumerate/program/assembler.h"

namespace vgpu {
namespace {

constexpr u32 too_wide = 256;

u32 width_for(const Range& range) {
  for (const u32 bits : {32, 64, 128}) {
    if (range.fits(bits)) return bits;
  }
  return too_wide;
}

class Lowering {
 public:
  explicit Lowering(const Circuit& circuit) : circuit_(circuit) {}

  // Translates twice: backward, only to learn the width at which each node is asked for, and then forward.
  Program run(std::span<const NodeId> outputs) {
    const std::vector<NodeId> cone = circuit_.cone(outputs);
    const auto fetch_outputs = [&] {
      std::vector<ValueId> values;
      for (const NodeId id : outputs) values.push_back(get(id, circuit_.range(id).fits_signed(32) ? 32 : 64));
      return values;
    };
    fetch_outputs();
    std::for_each(cone.rbegin(), cone.rend(), [&](NodeId id) { translate_if_wanted(id); });
    is_surveying_ = false;
    code_ = Assembler();
    std::ranges::for_each(cone, [&](NodeId id) { translate_if_wanted(id); });
    const std::vector<ValueId> values = fetch_outputs();
    return std::move(code_).finish(values);
  }

 private:
  struct Slot {
    u32 wanted_bits = 0;
    ValueId value = 0;
  };

  void translate_if_wanted(NodeId id) {
    const auto slot = slots_.find(id);
    if (slot == slots_.end()) return;
    Slot& found = slot->second;
    const ValueId value = translate(circuit_[id], std::min(found.wanted_bits, width_for(circuit_.range(id))));
    found.value = value;
  }

  ValueId get(NodeId id, u32 bits) {
    if (bits == too_wide) throw TooWide();
    if (circuit_.is_constant(id)) return code_.constant(circuit_.value(id), bits);
    Slot& slot = slots_[id];
    if (!is_surveying_) return code_.resize(slot.value, bits, is_signed(id));
    slot.wanted_bits = std::max(slot.wanted_bits, bits);
    return code_.input(0, bits);
  }

  bool is_signed(NodeId id) const { return circuit_.range(id).lo < 0; }
  u32 width(NodeId id) const { return width_for(circuit_.range(id)); }

  ValueId wrapping(Opcode opcode, const Node& node, u32 bits) {
    const ValueId a = get(node.operands[0], bits);
    return code_.emit(opcode, a, get(node.operands[1], bits));
  }

  // The result has at least `bits` bits.
  ValueId translate(const Node& node, u32 bits) {
    const auto [a, b, c] = node.operands;
    switch (node.op) {
      case Op::constant:
        return code_.constant(node.range.lo, bits);
      case Op::input:
        return code_.input(node.index, bits);
      case Op::add:
        return wrapping(Opcode::add, node, bits);
      case Op::subtract:
        return wrapping(Opcode::subtract, node, bits);
      case Op::multiply:
        return wrapping(Opcode::multiply, node, bits);
      case Op::bit_and:
        return wrapping(Opcode::bit_and, node, bits);
      case Op::bit_or:
        return wrapping(Opcode::bit_or, node, bits);
      case Op::bit_xor:
        return wrapping(Opcode::bit_xor, node, bits);
      case Op::divide:
        return quotient(a, b, bits);
      case Op::modulo:
        return remainder(a, b, bits);
      case Op::shift_left:
        return shift(Opcode::shift_left, get(a, bits), b);
      case Op::shift_right:
        return shift(is_signed(a) ? Opcode::shift_right_signed : Opcode::shift_right, get(a, width(a)), b);
      case Op::less:
      case Op::equal:
      case Op::min:
      case Op::max:
        return ordered(node);
      case Op::select:
        return choose(get(a, width(a)), b, c, bits);
      case Op::popcount:
        return code_.emit(Opcode::popcount, get(a, width(a)));
      case Op::lookup:
        return code_.from_table(Opcode::lookup, circuit_.table(node), get(a, bits));
      case Op::rank:
        return code_.from_table(Opcode::rank, circuit_.table(node), get(a, 128));
    }
    return 0;
  }

  ValueId choose(ValueId condition, NodeId if_true, NodeId if_false, u32 bits) {
    if (code_.bits(condition) > bits) {
      condition = code_.with_constant(Opcode::equal, condition, 0);
      std::swap(if_true, if_false);
    }
    const ValueId chosen = get(if_true, bits);
    const ValueId other = get(if_false, bits);
    return code_.emit(Opcode::select, code_.resize(condition, bits, false), chosen, other);
  }

  ValueId shift(Opcode opcode, ValueId a, NodeId amount) {
    const u32 bits = code_.bits(a);
    if (circuit_.range(amount).hi < bits) return code_.emit(opcode, a, get(amount, bits));
    const ValueId exact = get(amount, width(amount));
    const ValueId limited = code_.resize(code_.with_constant(Opcode::min, exact, bits - 1), bits, false);
    const ValueId shifted = code_.emit(opcode, a, limited);
    if (opcode == Opcode::shift_right_signed) return shifted;
    const ValueId is_within = code_.resize(code_.with_constant(Opcode::less, exact, bits), bits, false);
    return code_.emit(Opcode::select, is_within, shifted, code_.constant(0, bits));
  }

  // 1 or 0.
  ValueId is_negative(NodeId id, u32 bits) {
    return is_signed(id) ? code_.with_constant(Opcode::shift_right, get(id, bits), bits - 1) : code_.constant(0, bits);
  }

  ValueId ordered(const Node& node) {
    const NodeId a = node.operands[0];
    const NodeId b = node.operands[1];
    const Range& left = circuit_.range(a);
    const Range& right = circuit_.range(b);
    const Range both{std::min(left.lo, right.lo), std::max(left.hi, right.hi)};
    if (const u32 bits = width_for(both); bits != too_wide) {
      const bool sign = both.fits_signed(bits);
      if (node.op == Op::equal) return wrapping(Opcode::equal, node, bits);
      if (node.op == Op::less) return wrapping(sign ? Opcode::less_signed : Opcode::less, node, bits);
      if (node.op == Op::min) return wrapping(sign ? Opcode::min_signed : Opcode::min, node, bits);
      return wrapping(sign ? Opcode::max_signed : Opcode::max, node, bits);
    }
    const u32 bits = std::max(width(a), width(b));
    if (bits == too_wide) throw TooWide();
    // One side is signed and the other needs all 128 bits: the signs decide first.
    const ValueId a_negative = is_negative(a, bits);
    const ValueId signs_differ = code_.emit(Opcode::bit_xor, a_negative, is_negative(b, bits));
    if (node.op == Op::equal) return code_.emit(Opcode::less, signs_differ, wrapping(Opcode::equal, node, bits));
    const ValueId is_less = code_.emit(Opcode::select, signs_differ, a_negative, wrapping(Opcode::less, node, bits));
    if (node.op == Op::less) return is_less;
    return node.op == Op::min ? choose(is_less, a, b, bits) : choose(is_less, b, a, bits);
  }

  // `a` less the largest multiple of the divisor that leaves it non-negative.
  struct Rebased {
    BigInt multiples;
    BigInt largest;
    u32 bits;
  };

  Rebased rebased(NodeId a, const BigInt& divisor, bool keep_if_possible) const {
    const Range& range = circuit_.range(a);
    const BigInt multiples = keep_if_possible && range.lo >= 0 ? 0 : range.lo / divisor;
    const BigInt largest = range.hi - multiples * divisor;
    return {multiples, largest, width_for({0, std::max(largest, divisor)})};
  }

  ValueId get_rebased(NodeId a, const BigInt& divisor, const Rebased& base) {
    return code_.with_constant(Opcode::subtract, get(a, base.bits), base.multiples * divisor);
  }

  bool is_positive_constant(NodeId id) const { return circuit_.is_constant(id) && circuit_.value(id) > 0; }

  ValueId quotient(NodeId a, NodeId b, u32 bits) {
    if (!is_positive_constant(b)) return general_quotient(a, b, bits);
    const BigInt divisor = circuit_.value(b);
    if (divisor.is_power_of_two()) {
      const u64 amount = divisor.trailing_zeros();
      if (amount + bits <= 64 && width(a) > 64) return code_.with_constant(Opcode::shift_right, get(a, 64), amount);
      const ValueId exact = get(a, width(a));
      if (!is_signed(a) && amount >= width(a)) return code_.constant(0, bits);
      return code_.with_constant(is_signed(a) ? Opcode::shift_right_signed : Opcode::shift_right, exact,
                                 std::min<u64>(amount, width(a) - 1));
    }
    const Rebased base = rebased(a, divisor, true);
    if (base.bits == too_wide) return general_quotient(a, b, bits);
    const ValueId part = code_.divide_by_constant(get_rebased(a, divisor, base), base.largest, divisor);
    return code_.with_constant(Opcode::add, code_.resize(part, bits, false), base.multiples);
  }

  // Divides the magnitudes, and rounds down where the signs differ.
  ValueId general_quotient(NodeId a, NodeId b, u32 wanted_bits) {
    const u32 bits = std::max({width(a), width(b), wanted_bits});
    const auto magnitude = [&](NodeId id) {
      const ValueId value = get(id, bits);
      if (!is_signed(id)) return value;
      const ValueId negated = code_.emit(Opcode::subtract, code_.constant(0, bits), value);
      return code_.emit(Opcode::select, is_negative(id, bits), negated, value);
    };
    const ValueId dividend = magnitude(a);
    const ValueId divisor = magnitude(b);
    const ValueId truncated = code_.emit(Opcode::divide, dividend, divisor);
    if (!is_signed(a) && !is_signed(b)) return truncated;
    const ValueId is_exact = code_.emit(Opcode::equal, code_.emit(Opcode::multiply, truncated, divisor), dividend);
    const ValueId negative =
        code_.with_constant(Opcode::subtract, code_.emit(Opcode::subtract, is_exact, truncated), 1);
    const ValueId a_negative = is_negative(a, bits);
    return code_.emit(Opcode::select, code_.emit(Opcode::bit_xor, a_negative, is_negative(b, bits)), negative,
                      truncated);
  }

  ValueId remainder(NodeId a, NodeId b, u32 bits) {
    if (is_positive_constant(b)) {
      const BigInt divisor = circuit_.value(b);
      if (divisor.is_power_of_two()) return code_.with_constant(Opcode::bit_and, get(a, bits), divisor - 1);
      const Rebased base = rebased(a, divisor, false);
      if (base.bits != too_wide && base.largest < divisor * 4) {
        // Conditional subtractions: a difference that wraps is larger than the value, so `min` picks the remainder.
        ValueId rest = get_rebased(a, divisor, base);
        for (const BigInt& multiple : {divisor * 2, divisor}) {
          if (base.largest < multiple) continue;
          rest = code_.emit(Opcode::min, rest, code_.with_constant(Opcode::subtract, rest, multiple));
        }
        return code_.resize(rest, bits, false);
      }
    }
    const ValueId whole = code_.resize(quotient(a, b, bits), bits, false);
    const ValueId product = code_.emit(Opcode::multiply, whole, get(b, bits));
    return code_.emit(Opcode::subtract, get(a, bits), product);
  }

  const Circuit& circuit_;
  Assembler code_;
  std::unordered_map<NodeId, Slot> slots_;
  bool is_surveying_ = true;
};

}  // namespace

Program lower(const Circuit& circuit, std::span<const NodeId> outputs) { return Lowering(circuit).run(outputs); }

}  // namespace vgpu
