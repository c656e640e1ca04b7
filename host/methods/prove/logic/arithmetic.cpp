// A word's sign stands for all higher bits, so words of different lengths combine without an extension, and copies of
// the sign are dropped. The low bits of a sum or a product depend only on the operands' low bits, so columns beyond the
// width are never built. A sum or a comparison costs a few gates for each bit. A product costs an adder for each bit of
// one factor, or for each nonzero signed digit of a constant. Division is long division of numbers that are not
// negative, corrected afterwards to round down. A look-up costs up to a multiplexer for each bit of the table.
#include "methods/prove/logic/arithmetic.h"

#include <algorithm>

namespace vgpu {

BitWord Arithmetic::word(std::vector<Literal> bits) {
  const Literal sign = bits.back();
  while (!bits.empty() && bits.back() == sign) bits.pop_back();
  return {storage_.emplace_back(std::move(bits)), sign};
}

BitWord Arithmetic::constant(const BigInt& value) {
  u64 part = 0;
  return make(value.bit_length() + 1, [&](size_t index) {
    if (index % 64 == 0) part = (value >> index).to_u64();
    return negated(never, (part >> index % 64 & 1) != 0);
  });
}

BitWord Arithmetic::add(BitWord a, BitWord b, size_t width, bool subtracts) {
  Literal carry = negated(never, subtracts);
  return make(std::min(width, width_of(a, b) + 1), [&](size_t index) {
    const Literal other = negated(b[index], subtracts);
    const Literal passes = logic_.differ(a[index], other);
    const Literal sum = logic_.differ(passes, carry);
    const Literal made = logic_.both(a[index], other);
    const bool has_one = a[index] == always || other == always;
    carry = logic_.either(made, has_one ? carry : logic_.both(passes, carry));
    return sum;
  });
}

BitWord Arithmetic::shift_left(BitWord a, size_t amount, size_t width) {
  return make(std::min(width, a.bits.size() + amount + 1),
              [&](size_t index) { return index < amount ? never : a[index - amount]; });
}

BitWord Arithmetic::multiply(BitWord a, BitWord b, size_t width) {
  BitWord sum;
  for (size_t row = 0; row <= b.bits.size() && row < width; ++row) {
    if (b[row] == never) continue;
    sum = add(sum, shift_left(choose(b[row], a, {}), row, width), width, row == b.bits.size());
  }
  return sum;
}

// In signed digits, so that a run of ones takes two adders.
BitWord Arithmetic::multiply(BitWord a, const BigInt& factor, size_t width) {
  BitWord sum;
  size_t row = 0;
  for (BigInt rest = factor; rest != 0 && (row += rest.trailing_zeros()) < width;) {
    rest = rest >> rest.trailing_zeros();
    const bool subtracts = rest.to_u64() % 4 == 3 && rest != 3;
    sum = add(sum, shift_left(a, row, width), width, subtracts);
    rest += subtracts ? 1 : -1;
  }
  return sum;
}

BitWord Arithmetic::shift(BitWord a, BitWord amount, size_t width, bool to_the_left) {
  for (size_t stage = 0; stage < amount.bits.size(); ++stage) {
    const size_t distance = size_t{1} << std::min<size_t>(stage, 40);
    a = choose(amount[stage], to_the_left ? shift_left(a, distance, width) : a.above(distance), a);
  }
  return a;
}

BitWord Arithmetic::bitwise(Op op, BitWord a, BitWord b, size_t width) {
  return make(std::min(width, width_of(a, b)), [&](size_t index) {
    return op == Op::bit_and  ? logic_.both(a[index], b[index])
           : op == Op::bit_or ? logic_.either(a[index], b[index])
                              : logic_.differ(a[index], b[index]);
  });
}

BitWord Arithmetic::low_bits(BitWord a, size_t count) {
  if (a.sign == never || count <= a.bits.size()) return {a.bits.first(std::min(count, a.bits.size()))};
  return make(count + 1, [&](size_t index) { return index < count ? a[index] : never; });
}

BitWord Arithmetic::choose(Literal condition, BitWord if_set, BitWord otherwise) {
  return make(width_of(if_set, otherwise),
              [&](size_t index) { return logic_.choose(condition, if_set[index], otherwise[index]); });
}

BitWord Arithmetic::popcount(BitWord a) {
  if (a.bits.size() <= 1) return {a.bits};
  const BitWord low = popcount(low_bits(a, a.bits.size() / 2));
  return add(low, popcount(a.above(a.bits.size() / 2)), 64);
}

BitWord Arithmetic::look_up(const Table& table, BitWord index, size_t width) {
  return make(width, [&](size_t column) {
    std::vector<Literal> level;
    for (const u128 entry : table) level.push_back(negated(never, column < 128 && (entry >> column & 1) != 0));
    for (size_t stage = 0; level.size() > 1; ++stage) {
      for (size_t pair = 0; 2 * pair < level.size(); ++pair)
        level[pair] = logic_.choose(index[stage], level[std::min(2 * pair + 1, level.size() - 1)], level[2 * pair]);
      level.resize((level.size() + 1) / 2);
    }
    return level[0];
  });
}

Literal Arithmetic::is_less(BitWord a, BitWord b) { return add(a, b, width_of(a, b) + 1, true).sign; }

Literal Arithmetic::is_equal(BitWord a, BitWord b) {
  Literal all = always;
  for (size_t index = 0; index < width_of(a, b); ++index)
    all = logic_.both(all, negated(logic_.differ(a[index], b[index])));
  return all;
}

BitWord Arithmetic::negated_if(Literal condition, BitWord a) {
  return condition == never ? a : choose(condition, add({}, a, a.bits.size() + 2, true), a);
}

// One conditional subtraction for each bit that the quotient can have, so a sum of two residues takes one.
std::pair<BitWord, BitWord> Arithmetic::divide_naturals(BitWord a, BitWord b, size_t quotient_bits) {
  std::vector<Literal> quotient(quotient_bits + 1, never);
  BitWord rest = a.above(quotient_bits);
  for (size_t step = quotient_bits; step-- > 0;) {
    rest = make(rest.bits.size() + 2, [&](size_t index) { return index == 0 ? a[step] : rest[index - 1]; });
    const BitWord less = add(rest, b, width_of(rest, b), true);
    quotient[step] = negated(less.sign);
    rest = low_bits(choose(less.sign, rest, less), b.bits.size());
  }
  return {word(std::move(quotient)), rest};
}

std::pair<BitWord, BitWord> Arithmetic::divide(BitWord a, const Range& dividends, BitWord b, const Range& divisors) {
  // A word can be shorter than its range, and the offset below comes from the range.
  const size_t width = std::max<size_t>(width_of(a, b), dividends.signed_bits()) + 2;
  if (divisors.is_point() && divisors.lo > 0) {
    const BigInt lowest = dividends.lo / divisors.lo;
    const BitWord raised = add(a, constant(-lowest * divisors.lo), width);
    const auto [quotient, rest] = divide_naturals({raised.bits}, b, (dividends.hi / divisors.lo - lowest).bit_length());
    return {add(quotient, constant(lowest), width), rest};
  }
  const BitWord dividend{negated_if(a.sign, a).bits};
  const auto [quotient, rest] = divide_naturals(dividend, {negated_if(b.sign, b).bits}, dividend.bits.size());
  const Literal signs_differ = logic_.differ(a.sign, b.sign);
  const Literal rounds = logic_.both(signs_differ, negated(is_equal(rest, {})));
  const BitWord toward_zero = negated_if(signs_differ, quotient);
  const BitWord signed_rest = negated_if(a.sign, rest);
  const BitWord floor = add(toward_zero, truth(rounds), width, true);
  return {floor, add(signed_rest, choose(rounds, b, {}), width)};
}

}  // namespace vgpu
