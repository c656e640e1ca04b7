#include "methods/prove/algebra/lifting.h"

#include <gtest/gtest.h>

#include "circuit/simplifier.h"
#include "methods/prove/algebra/bounds.h"
#include "methods/prove/algebra/reductions.h"
#include "methods/prove/deduction/deduction.h"
#include "tests/unit/random_chains.h"

namespace vgpu::test {
namespace {

// An adder and a multiplexer of gates. Where `flaw` is 1, the carry out of column 2 is flipped.
const std::string gates = R"(
  def add(a, b, carry, width, flaw)
    let sum = 0
    for i in [0, width)
      let p = a >> i & 1
      let r = b >> i & 1
      let sum = sum + (p ^ r ^ carry) * 2**i
      let carry = p ^ (p ^ r) & (p ^ carry) ^ (i == 2 ? flaw : 0)
    end
    return sum + carry * 2**width
  end
  def choose(c, a, b, width)
    let word = 0
    for i in [0, width)
      let word = word + (b >> i & 1 ^ c & (a >> i & 1 ^ b >> i & 1)) * 2**i
    end
    return word
  end
)";

// Words of five bits from adders, multiplexers, slices, plain sums and bitwise operations.
std::string random_logic(std::mt19937_64& random) {
  std::string text = gates + "secret v[2] in [0, 32)\nsecret s in [-3, 2)\nlet w0 = v[0]\nlet w1 = v[1]\nlet w2 = s\n";
  size_t words = 3;
  const auto operand = [&] {
    const std::string word = fmt::format("w{}", random() % 2 == 0 ? words - 1 : random() % words);
    const std::array choices{
        word, word, word, "(" + word + " ^ 31)", "(" + word + " >> 1)", std::to_string(random() % 32)};
    return choices[random() % choices.size()];
  };
  for (const size_t end = words + 1 + random() % 4; words < end; ++words) {
    const std::array operands{operand(), operand(), operand()};
    const auto& [a, b, c] = operands;
    const std::array steps{fmt::format("add({}, {}, {}, 5, 0)", a, b, words % 2),
                           fmt::format("add({}, {}, {} & 1, 5, v[0] == 9)", a, b, c),
                           fmt::format("choose({} >> 4 & 1, {}, {}, 5)", c, a, b),
                           fmt::format("({} ^ {}) * 3 - ({} | {})", a, b, b, c)};
    text += fmt::format("let w{} = {}\n", words, steps[random() % steps.size()]);
  }
  return text + fmt::format("out := w{}\n", words - 1);
}

// Compares the last wire at every point, and returns whether the rewrite has changed it.
template <class Rewrite>
bool changes(const Job& job, const Rewrite& rewrite) {
  Circuit circuit;
  Meter meter(1e10, 1e9);
  const NodeId before = Simplifier(circuit).copy(job.circuit, {&job.wires.back().node, 1})[0];
  const std::array both{before, rewrite(circuit, before, meter)};
  const std::vector<NodeId> cone = circuit.cone(both);
  const Axes axes = job.whole_space().secrets;
  ReferenceEvaluator evaluator(circuit);
  Point point = job.origin();
  for (BigInt index = 0; index < tuple_count(axes) && !testing::Test::HasFailure(); index += 1) {
    set_tuple(axes, index, point);
    evaluator.evaluate(cone, point);
    EXPECT_EQ(evaluator[both[0]], evaluator[both[1]]) << "at " << index.str();
  }
  return both[0] != both[1];
}

// x mod 2^23 - 2^13 + 1 for 32 bits, in gates.
Job folding_reduction(const std::string& flaw) {
  return job_of(gates + fmt::format(R"(param q = 8380417
    secret x in [0, 2**32)
    let high = x >> 23
    let folded = add(x % 2**23, high * 2**13, 0, 23, 0)
    let less = add(folded, high ^ (2**24 - 1), 1, 24, {}) % 2**24
    let reduced = add(less, 2**24 - q, 0, 24, 0)
    w := x % 2
    assert choose(reduced >> 24, reduced, less, 24) == x % q)",
                                    flaw));
}

TEST(Lifting, KeepsEveryValue) {
  std::mt19937_64 random(seed_for(260));
  int changed = 0;
  for (int trial = 0; trial < 150 && !HasFailure(); ++trial) {
    const std::string text = random_logic(random);
    SCOPED_TRACE(text);
    changed += changes(job_of(text), with_lifted_adders) ? 1 : 0;
  }
  EXPECT_GT(changed, 100);
}

TEST(Lifting, LetsTheBoundsProveAReductionInGates) {
  const Job job = folding_reduction("0");
  const Finding finding = deduce_guard(job, job.guards.back().violated, {1e8, 1e9});
  EXPECT_TRUE(finding.is_clear()) << finding.remark;
  EXPECT_EQ(finding.method, "bounds");
}

TEST(Lifting, KeepsAFlawAtOnePoint) {
  const Job job = folding_reduction("x == 0x12345678");
  Circuit circuit;
  Meter meter(1e9, 1e9);
  const NodeId violated = Simplifier(circuit).copy(job.circuit, {&job.guards.back().violated, 1})[0];
  const NodeId lifted = with_plain_reductions(circuit, with_lifted_adders(circuit, violated, meter), meter);
  EXPECT_EQ(ReferenceEvaluator(circuit).value_at(lifted, {0x12345678}), 1);
  EXPECT_EQ(ReferenceEvaluator(circuit).value_at(lifted, {0x12345679}), 0);
}

// The quotient's estimate and the correction's limit are right for some ranges, and wrong at a few points of others.
TEST(PlainReductions, KeepEveryValue) {
  std::mt19937_64 random(seed_for(261));
  std::array<int, 2> changed{};
  for (int trial = 0; trial < 100 && !HasFailure(); ++trial) {
    const std::array settings{8 + random() % 40, 7 + random() % 4, random() % 4 / 3};
    const std::string text = fmt::format(R"(secret v[2] in [0, {})
      def reduce(x)
        let rest = x - (x * (2**{} / 13) >> {}) * 13
        return rest - 13 * (rest >= 13 + {})
      end
      out := reduce(reduce(v[0] * v[1]) * v[1] + v[0]) - v[0] % 13)",
                                         settings[0], settings[1], settings[1], settings[2]);
    SCOPED_TRACE(text);
    ++changed[changes(job_of(text), with_plain_reductions) ? 1 : 0];
  }
  EXPECT_GT(std::min(changed[0], changed[1]), 15);
}

// Sums of a word's fields, with comparisons on them, as a reduction by folding has.
TEST(Bounds, HoldEveryValueOfFoldedFields) {
  std::mt19937_64 random(seed_for(262));
  for (int trial = 0; trial < 200; ++trial) {
    std::string text = "secret x in [-100, 400)\nlet v0 = x\n";
    for (int step = 1; step <= 4; ++step) {
      const std::array picks{random() % step,  random() % step, random() % 4,
                             2 + random() % 7, random() % 9,    random() % 60};
      const std::string sum =
          fmt::format("(v{} >> {}) % {} * ({} - 4) + v{} / 2 / 3", picks[0], picks[2], picks[3], picks[4], picks[1]);
      text += fmt::format("let v{0} = {1} > {2} ? {1} - v{3} : v{3}\n", step, sum, picks[5], step - 1);
    }
    const Job job = job_of(text + "out := v4");
    Circuit circuit;
    Meter meter(1e10, 1e9);
    const NodeId out = Simplifier(circuit).copy(job.circuit, {&job.wires.back().node, 1})[0];
    const Range range = range_by_bounds(circuit, out, meter);
    ReferenceEvaluator evaluator(circuit);
    for (int x = -100; x < 400; ++x) ASSERT_TRUE(range.contains(evaluator.value_at(out, {x}))) << text << " at " << x;
  }
}

}  // namespace
}  // namespace vgpu::test
