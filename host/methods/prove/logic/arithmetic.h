// Integers as gates. Everything ripples, since diagrams and renewal then go column by column.
#pragma once

#include <optional>

#include "circuit/circuit.h"
#include "methods/prove/logic/logic.h"

namespace vgpu {

// Two's complement, lowest bit first. The sign repeats above the other bits.
struct BitWord {
  std::span<const Literal> bits;
  Literal sign = never;

  Literal operator[](size_t index) const { return index < bits.size() ? bits[index] : sign; }
  BitWord above(size_t low_bits) const { return {bits.subspan(std::min(low_bits, bits.size())), sign}; }
};

// Words are views, so a slice of a wide bus costs nothing. They last as long as this does.
class Arithmetic {
 public:
  explicit Arithmetic(Logic& logic) : logic_(logic) {}

  // Takes the last bit as the sign.
  BitWord word(std::vector<Literal> bits);
  BitWord constant(const BigInt& value);
  BitWord truth(Literal bit) { return word({bit, never}); }

  // With a width, the result is right modulo 2^width, and so exact if it fits that many signed bits.
  BitWord add(BitWord a, BitWord b, size_t width, bool subtracts = false);
  BitWord multiply(BitWord a, BitWord b, size_t width);
  BitWord multiply(BitWord a, const BigInt& factor, size_t width);
  BitWord shift_left(BitWord a, size_t amount, size_t width);
  BitWord shift(BitWord a, BitWord amount, size_t width, bool to_the_left);
  BitWord bitwise(Op op, BitWord a, BitWord b, size_t width);
  BitWord low_bits(BitWord a, size_t count);
  BitWord choose(Literal condition, BitWord if_set, BitWord otherwise);
  BitWord popcount(BitWord a);
  BitWord look_up(const Table& table, BitWord index, size_t width);

  // The quotient, rounded down, and the remainder. The ranges are the operands'.
  std::pair<BitWord, BitWord> divide(BitWord a, const Range& dividends, BitWord b, const Range& divisors);

  Literal is_less(BitWord a, BitWord b);
  Literal is_equal(BitWord a, BitWord b);

 private:
  static size_t width_of(BitWord a, BitWord b) { return std::max(a.bits.size(), b.bits.size()) + 1; }

  template <class BitAt>
  BitWord make(size_t width, const BitAt& bit_at) {
    std::vector<Literal> bits;
    for (size_t index = 0; index < width; ++index) bits.push_back(bit_at(index));
    return word(std::move(bits));
  }

  BitWord negated_if(Literal condition, BitWord a);
  std::pair<BitWord, BitWord> divide_naturals(BitWord a, BitWord b, size_t quotient_bits);

  Logic& logic_;
  std::deque<std::vector<Literal>> storage_;
};

}  // namespace vgpu
