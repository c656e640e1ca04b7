// Seeded chains of masked gadgets, with planted flaws.
#pragma once

#include <functional>
#include <random>

#include "tests/unit/oracle.h"

namespace vgpu::test {

// Linear layers, products with fresh masks and uniform layers without any, on two or three shares of a few bits. A mask
// may be reused, left out or biased. Some wires join several shares, as a glitch would.
void for_each_chain(u64 seed, int count, const std::function<void(const Job&, const Oracle&)>& test);

// Sums, products, truncated products, carries and conversions in both directions, on two or three arithmetic shares mod
// 2^k or mod q. A step may be wrong at a few points. The one assertion says what the last shares add up to.
void for_each_word_chain(u64 seed, int count, const std::function<void(const Job&, const Oracle&)>& test);

Point random_point(const Job& job, std::mt19937_64& random);

// A masked adder that turns two arithmetic shares into Boolean ones, with the wire `bare` of their XOR and an assertion
// about it. Where `flaw` is 1, the top carry is flipped.
std::string converter(size_t bits, const std::string& flaw = "0");

}  // namespace vgpu::test
