// Each rewrite rule on its own, against brute force on random small nodes that it matches.
#include "circuit/rules.h"

#include <gtest/gtest.h>

#include <random>

#include "circuit/simplifier.h"
#include "methods/prove/rewrite/uniform_rules.h"
#include "tests/unit/oracle.h"

namespace vgpu::test {
namespace {

// A circuit on two small inputs.
class RandomNodes {
 public:
  explicit RandomNodes(std::mt19937_64& random) : random_(random) {
    for (InputId id = 0; id < 2; ++id)
      axes.push_back({id, pick<Range>({{0, 1}, {0, 1}, {0, 3}, {0, 7}, {0, 5}, {-3, 4}, {9, 11}})});
  }

  template <class T>
  T pick(const std::vector<T>& choices) {
    return choices[random_() % choices.size()];
  }
  NodeId input(InputId id) { return circuit.input(id, axes[id].range); }
  NodeId any_constant() { return circuit.constant(pick<int>({0, 0, 1, 1, 2, 2, 3, 4, 4, 6, 7, 8, 8, 16, -1, -2})); }

  NodeId node(int depth) {
    using enum Op;
    if (depth == 0) return this->input(pick<InputId>({0, 1}));
    const NodeId first = node(pick<int>({0, depth - 1}));
    const Op op = pick<Op>({add, add, multiply, divide, modulo, equal, subtract});
    if (op == add && pick<bool>({true, false}))
      return circuit.make(add, first, circuit.make(multiply, node(0), any_constant()));
    const NodeId second = any_constant();
    return circuit.make(circuit.is_constant(second, 0) && (op == divide || op == modulo) ? equal : op, first, second);
  }

  Circuit circuit;
  Axes axes;

 private:
  std::mt19937_64& random_;
};

class EachRule : public testing::TestWithParam<size_t> {};

TEST_P(EachRule, KeepsTheValueAtEveryPoint) {
  const Rule& rule = simplifier_rules()[GetParam()];
  std::mt19937_64 random(seed_for(50));
  int matches = 0;
  for (int attempt = 0; attempt < 200'000 && matches < 200; ++attempt) {
    RandomNodes nodes(random);
    const Op op = nodes.pick(rule.ops);
    const NodeId a = nodes.node(nodes.pick<int>({0, 1, 2}));
    const NodeId b =
        rule.needs_constant ? nodes.any_constant() : nodes.pick<NodeId>({a, nodes.node(1), nodes.any_constant()});
    const NodeId c = op == Op::select ? nodes.pick<NodeId>({b, nodes.any_constant()}) : 0;
    const bool is_shift = op == Op::shift_left || op == Op::shift_right;
    if (is_shift ? nodes.circuit.value(b) < 0 : (op == Op::divide || op == Op::modulo) && nodes.circuit.value(b) == 0)
      continue;
    const NodeId plain = nodes.circuit.make(op, a, b, c);
    Simplifier build(nodes.circuit);
    const auto rewritten = rule.apply({build, nodes.circuit, op, a, b, c});
    if (!rewritten) continue;
    ++matches;
    ReferenceEvaluator evaluator(nodes.circuit);
    Point point;
    for (u64 index = 0; index < tuple_count(nodes.axes); ++index) {
      set_tuple(nodes.axes, index, point);
      ASSERT_EQ(evaluator.value_at(*rewritten, point).str(), evaluator.value_at(plain, point).str())
          << rule.match << " gives " << rule.result;
    }
  }
  EXPECT_GE(matches, 40);
}

INSTANTIATE_TEST_SUITE_P(Simplifier, EachRule, testing::Range(size_t{0}, simplifier_rules().size()),
                         [](const auto& info) { return simplifier_rules()[info.param].name; });

// Operations on input 0, the uniform one, that have input 1 or constants as their other operands.
Region random_region(RandomNodes& nodes) {
  using enum Op;
  Circuit& circuit = nodes.circuit;
  const NodeId other = nodes.input(1);
  const NodeId size = circuit.constant(nodes.axes[0].range.size());
  Region region;
  NodeId last = nodes.input(0);
  for (int steps = nodes.pick<int>({1, 1, 2, 3}); steps > 0; --steps) {
    const Op op = nodes.pick<Op>({add, add, subtract, multiply, bit_xor, equal, modulo, select});
    const NodeId operand = op == modulo ? nodes.pick<NodeId>({size, circuit.constant(2)})
                                        : nodes.pick<NodeId>({other, nodes.any_constant()});
    if (op == select) region.insert(region.end(), {circuit.make(less, last, size), circuit.make(subtract, last, size)});
    last = op == select     ? circuit.make(select, region[region.size() - 2], last, region.back())
           : op == subtract ? circuit.make(op, operand, last)
                            : circuit.make(op, last, operand);
    region.push_back(last);
  }
  return region;
}

class EachUniformRule : public testing::TestWithParam<size_t> {};

TEST_P(EachUniformRule, GivesEachValueEquallyOftenWhateverElseFlowsIn) {
  const UniformRule& rule = uniform_rules()[GetParam()];
  std::mt19937_64 random(seed_for(51));
  int matches = 0;
  for (int attempt = 0; attempt < 100'000 && matches < 200; ++attempt) {
    RandomNodes nodes(random);
    const Region region = random_region(nodes);
    const Link source{nodes.input(0), nodes.axes[0].range};
    const auto range = rule.apply(nodes.circuit, source, region);
    if (!range) continue;
    ++matches;
    ReferenceEvaluator evaluator(nodes.circuit);
    for (BigInt other = nodes.axes[1].range.lo; other <= nodes.axes[1].range.hi; other += 1) {
      std::map<BigInt, BigInt> counts;
      for (BigInt value = source.range.lo; value <= source.range.hi; value += 1)
        counts[evaluator.value_at(region.back(), {value, other})] += 1;
      for (BigInt value = range->lo; value <= range->hi; value += 1)
        ASSERT_TRUE(counts[value] * range->size() == source.range.size()) << rule.match << " is " << rule.result;
    }
  }
  EXPECT_EQ(matches, 200);
}

INSTANTIATE_TEST_SUITE_P(Renewal, EachUniformRule, testing::Range(size_t{0}, uniform_rules().size()),
                         [](const auto& info) { return uniform_rules()[info.param].name; });

}  // namespace
}  // namespace vgpu::test
