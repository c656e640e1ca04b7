// Each rewrite rule on its own, against brute force on random small nodes that it matches.
#include "circuit/rules.h"

#include <gtest/gtest.h>

#include <random>
#include <set>

#include "circuit/simplifier.h"
#include "methods/prove/renewal/renewer.h"
#include "methods/prove/renewal/word_graph.h"
#include "methods/prove/rewrite/regions.h"
#include "tests/unit/oracle.h"

namespace vgpu::test {
namespace {

// A circuit on two small inputs.
class RandomNodes {
 public:
  explicit RandomNodes(std::mt19937_64& random) : random_(random) {
    for (InputId id = 0; id < 2; ++id)
      axes.push_back({id, pick<Range>({{0, 1}, {0, 1}, {0, 3}, {0, 7}, {0, 5}, {-3, 4}, {9, 11}, {0, 4}, {1, 4}})});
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
    const NodeId c = op == Op::select ? nodes.pick<NodeId>({b, nodes.any_constant()}) : NodeId();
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
    const NodeId operand = op == modulo ? nodes.pick<NodeId>({size, circuit.constant(2), circuit.constant(5)})
                                        : nodes.pick<NodeId>({other, nodes.any_constant()});
    if (op == select) region.insert(region.end(), {circuit.make(less, last, size), circuit.make(subtract, last, size)});
    last = op == select     ? circuit.make(select, region[region.size() - 2], last, region.back())
           : op == subtract ? circuit.make(op, operand, last)
                            : circuit.make(op, last, operand);
    region.push_back(last);
  }
  return region;
}

// For each value of the other operand.
void expect_uniform(const Range& range, const Range& uniform, const Range& others,
                    const std::function<BigInt(const BigInt&, const BigInt&)>& result) {
  for (BigInt other = others.lo; other <= others.hi; other += 1) {
    std::map<BigInt, BigInt> counts;
    for (BigInt value = uniform.lo; value <= uniform.hi; value += 1) counts[result(value, other)] += 1;
    for (BigInt value = range.lo; value <= range.hi; value += 1)
      ASSERT_TRUE(counts[value] * range.size() == uniform.size());
  }
}

TEST(Regions, AreUniformWhereARuleOrCountSaysSo) {
  std::mt19937_64 random(seed_for(51));
  std::array<int, 2> matches{};
  for (int attempt = 0; attempt < 100'000 && std::min(matches[0], matches[1]) < 200; ++attempt) {
    RandomNodes nodes(random);
    const Region region = random_region(nodes);
    const Link source{nodes.input(0), nodes.axes[0].range};
    ReferenceEvaluator evaluator(nodes.circuit);
    for (int* count = matches.data(); const auto& range : {uniform_by_rule(nodes.circuit, source, region, RuleSet::all),
                                                           uniform_by_count(nodes.circuit, source, region)}) {
      *count++ += range ? 1 : 0;
      if (!range) continue;
      expect_uniform(*range, source.range, nodes.axes[1].range, [&](const BigInt& value, const BigInt& other) {
        return evaluator.value_at(region.back(), {value, other});
      });
    }
  }
  EXPECT_GE(std::min(matches[0], matches[1]), 200);
}

TEST(WordGraph, DropsASecretOnlyIfTheResultDoesNotDependOnIt) {
  std::mt19937_64 random(seed_for(53));
  int proofs = 0;
  for (int attempt = 0; attempt < 20'000; ++attempt) {
    RandomNodes nodes(random);
    const NodeId written = random_region(nodes).back();
    Circuit circuit;
    const std::vector<NodeId> root = Simplifier(circuit).copy(nodes.circuit, {&written, 1});
    const WordGraph words(circuit, {{"u", false, nodes.axes[0].range}, {"e", true, nodes.axes[1].range}}, root);
    Renewer renewer(words.graph());
    if (!renewer.run(words.vertices_of(root)).empty() || renewer.steps().empty()) continue;
    ++proofs;
    ReferenceEvaluator evaluator(nodes.circuit);
    std::set<std::map<BigInt, int>> histograms;
    for (BigInt other = nodes.axes[1].range.lo; other <= nodes.axes[1].range.hi; other += 1) {
      std::map<BigInt, int> counts;
      for (BigInt value = nodes.axes[0].range.lo; value <= nodes.axes[0].range.hi; value += 1)
        ++counts[evaluator.value_at(written, {value, other})];
      histograms.insert(counts);
    }
    ASSERT_EQ(histograms.size(), 1);
  }
  EXPECT_GT(proofs, 200);
}

class EachUniformRule : public testing::TestWithParam<size_t> {};

TEST_P(EachUniformRule, GivesEachValueEquallyOftenWhateverElseFlowsIn) {
  using enum Op;
  const UniformRule& rule = uniform_rules()[GetParam()];
  SCOPED_TRACE(fmt::format("{} is {}", rule.match, rule.result));
  std::mt19937_64 random(seed_for(52));
  RandomNodes choices(random);
  const std::vector<Range> ranges{{0, 1}, {0, 3}, {0, 4},  {0, 5}, {0, 7}, {1, 3},
                                  {1, 4}, {1, 5}, {-3, 4}, {2, 2}, {3, 3}, {-2, -2}};
  int matches = 0;
  for (int attempt = 0; attempt < 200'000 && matches < 200; ++attempt) {
    Use use{choices.pick<Op>({add, subtract, multiply, divide, bit_xor, equal}), choices.pick(ranges),
            choices.pick(ranges), choices.pick<bool>({true, false})};
    if (use.op == add || use.op == multiply) use.modulus = choices.pick<int>({0, 2, 3, 4, 5, 6});
    if (use.op == add && use.modulus != 0) use.factor = choices.pick<int>({0, 1, 2, 3, 5});
    const std::optional<Range> range = rule.apply(use);
    if (!range) continue;
    ++matches;
    expect_uniform(*range, use.uniform, use.other, [&](const BigInt& value, const BigInt& other) {
      const BigInt own = value * use.factor;
      const BigInt result =
          apply(choices.circuit, {.op = use.op}, use.is_first ? own : other, use.is_first ? other : own, 0);
      return use.modulus != 0 ? result % use.modulus : result;
    });
  }
  EXPECT_EQ(matches, 200);
}

INSTANTIATE_TEST_SUITE_P(Renewal, EachUniformRule, testing::Range(size_t{0}, uniform_rules().size()),
                         [](const auto& info) { return uniform_rules()[info.param].name; });

}  // namespace
}  // namespace vgpu::test
