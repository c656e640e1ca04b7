// What each operation does to affine pieces. A rule is exact or throws.
#include <algorithm>

#include "methods/count/pieces.h"

namespace vgpu {
namespace {

// base + stride * offset.
struct Form {
  Line base;
  BigInt stride;

  Form operator+(const Form& other) const { return {base + other.base, stride + other.stride}; }
  Form operator-(const Form& other) const { return {base - other.base, stride - other.stride}; }
  Form operator*(const BigInt& number) const { return {base * number, stride * number}; }
  Line at(const Line& offset) const { return base + offset * stride; }
  bool is_constant() const { return stride == 0 && base.slope == 0; }
};

Form constant(const BigInt& value) { return {{value, 0}, 0}; }

// Mask offsets [begin, end), not empty.
struct Stretch {
  Line begin;
  Line end;
};

class Rules {
 public:
  Rules(const Circuit& circuit, const Node& node, Strip& strip, size_t limit)
      : circuit_(circuit), node_(node), strip_(strip), limit_(limit) {}

  void apply_on(const Stretch& on, const Form& a, const Form& b, const Form& c) {
    switch (node_.op) {
      case Op::add:
        return emit(on, a + b);
      case Op::subtract:
        return emit(on, a - b);
      case Op::multiply:
        return emit(on, b.is_constant() || a.stride != 0 ? a * fixed(b) : b * fixed(a));
      case Op::shift_left:
        return emit(on, a * BigInt::power_of_two(fixed(b).to_u64()));
      case Op::shift_right:
        return divide(on, a, BigInt::power_of_two(std::min<BigInt>(fixed(b), widest()).to_u64()), false);
      case Op::divide:
      case Op::modulo:
        return divide(on, a, fixed(b), node_.op == Op::modulo);
      case Op::less:
        return by_sign(on, a - b, constant(1), constant(0));
      case Op::min:
        return by_sign(on, a - b, a, b);
      case Op::max:
        return by_sign(on, a - b, b, a);
      case Op::equal:
        return by_zero(on, a - b, constant(1), constant(0));
      case Op::select:
        return by_zero(on, a, c, b);
      case Op::bit_and:
      case Op::bit_or:
      case Op::bit_xor:
        return a.is_constant() || (a.stride == 0 && !b.is_constant()) ? bitwise(on, b, fixed(a))
                                                                      : bitwise(on, a, fixed(b));
      default:
        return emit(on, constant(apply(circuit_, node_, fixed(a), 0, 0)));
    }
  }

  Pieces take() && { return std::move(result_); }

 private:
  u64 widest() const { return circuit_.range(node_.operands[0]).signed_bits(); }

  BigInt fixed(const Form& form) {
    if (form.stride != 0) throw CountDoesNotApply();
    return strip_.fix(form.base);
  }

  void emit(const Stretch& on, const Form& form) {
    if (!result_.empty() && result_.back().stride == form.stride && result_.back().base == form.base) {
      result_.back().end = on.end;
      return;
    }
    if (result_.size() == limit_) throw CountDoesNotApply();
    result_.push_back({on.begin, on.end, form.base, form.stride});
  }

  // Calls visit(part, is_negative) on the one or two parts in which `form` keeps its sign, in order.
  template <class Visit>
  void split(const Stretch& on, const Form& form, const Visit& visit) {
    const bool starts_negative = strip_.is_less(form.at(on.begin), {});
    if (form.stride == 0 || starts_negative == strip_.is_less(form.at(on.end - 1), {}))
      return visit(on, starts_negative);
    const Line edge = starts_negative ? strip_.divide(form.base * -1 - 1, form.stride) + 1
                                      : strip_.divide(form.base, -form.stride) + 1;
    visit({on.begin, edge}, starts_negative);
    visit({edge, on.end}, !starts_negative);
  }

  void by_sign(const Stretch& on, const Form& test, const Form& if_negative, const Form& otherwise) {
    split(on, test, [&](const Stretch& part, bool negative) { emit(part, negative ? if_negative : otherwise); });
  }

  void by_zero(const Stretch& on, const Form& test, const Form& if_zero, const Form& otherwise) {
    split(on, test, [&](const Stretch& part, bool negative) {
      negative ? emit(part, otherwise) : by_sign(part, test - constant(1), if_zero, otherwise);
    });
  }

  // Calls visit(part, quotient) on the parts in which a / divisor is affine, in order. The divisor is positive.
  template <class Visit>
  void for_each_quotient(Stretch on, const Form& a, const BigInt& divisor, const Visit& visit) {
    if (a.stride % divisor == 0) return visit(on, Form{strip_.divide(a.base, divisor), a.stride / divisor});
    const BigInt crossings = (a.at(on.end - 1).at - a.at(on.begin).at).abs() / divisor;
    if (std::min(crossings, on.end.at - on.begin.at) > limit_) throw CountDoesNotApply();
    for (bool is_last = false; !is_last;) {
      const Form quotient{strip_.divide(a.at(on.begin), divisor), 0};
      const Form remainder = a - quotient * divisor;
      const Form overflow = a.stride > 0 ? remainder - constant(divisor) : constant(-1) - remainder;
      is_last = true;
      split(Stretch(on), overflow, [&](const Stretch& part, bool is_within) {
        if (is_within) return visit(part, quotient);
        on = part;
        is_last = false;
      });
    }
  }

  void divide(const Stretch& on, const Form& a, const BigInt& divisor, bool wants_remainder) {
    for_each_quotient(on, divisor < 0 ? a * -1 : a, divisor.abs(), [&](const Stretch& part, const Form& quotient) {
      emit(part, wants_remainder ? a - quotient * divisor : quotient);
    });
  }

  void bitwise(const Stretch& on, const Form& a, const BigInt& bits) {
    const auto emit_from_and = [&](const Stretch& part, const Form& both) {
      emit(part, node_.op == Op::bit_and ? both : a + constant(bits) - both * (node_.op == Op::bit_or ? 1 : 2));
    };
    if (a.is_constant()) return emit_from_and(on, constant(a.base.at & bits));
    if (bits == 0) return emit_from_and(on, constant(0));
    // If the constant is one run of ones, such as 0b0111000, then a & bits is a % high - a % low. A negative constant's
    // run has no end, and `high` is 0.
    const BigInt low = BigInt::power_of_two(bits.trailing_zeros());
    const BigInt high = bits + low;
    if (high != 0 && !high.is_power_of_two()) return emit_from_and(on, constant(fixed(a) & bits));
    for_each_quotient(on, a, low, [&](const Stretch& part, const Form& above_low) {
      if (high == 0) return emit_from_and(part, above_low * low);
      for_each_quotient(part, a, high, [&](const Stretch& inner, const Form& above_high) {
        emit_from_and(inner, above_low * low - above_high * high);
      });
    });
  }

  const Circuit& circuit_;
  const Node& node_;
  Strip& strip_;
  size_t limit_;
  Pieces result_;
};

}  // namespace

Pieces combine(const Circuit& circuit, const Node& node, const std::array<const Pieces*, 3>& operands, Strip& strip,
               size_t limit) {
  Rules rules(circuit, node, strip, limit);
  const size_t count = operand_count(node.op);
  std::array<size_t, 3> next{};
  const auto current = [&](size_t operand) -> const Piece& { return (*operands[operand])[next[operand]]; };
  for (Stretch on; next[0] < operands[0]->size(); on.begin = on.end) {
    on.end = current(0).end;
    for (size_t i = 1; i < count; ++i) {
      if (strip.is_less(current(i).end, on.end)) on.end = current(i).end;
    }
    std::array<Form, 3> forms;
    for (size_t i = 0; i < count; ++i) {
      forms[i] = {current(i).base, current(i).stride};
      if (!strip.is_less(on.end, current(i).end)) ++next[i];
    }
    rules.apply_on(on, forms[0], forms[1], forms[2]);
  }
  return std::move(rules).take();
}

}  // namespace vgpu
