#include "methods/prove/sharings/shared_words.h"

#include <gtest/gtest.h>

#include "methods/prove/deduction/deduction.h"
#include "methods/prove/sharings/idle_masks.h"
#include "methods/prove/sharings/word_sharings.h"
#include "tests/unit/random_chains.h"
#include "tests/unit/random_gadgets.h"

namespace vgpu::test {
namespace {

using Rewrite = std::function<std::vector<NodeId>(Circuit&, std::span<const NodeId>, const Job&)>;

// Compares all wires at every point, and returns how many the rewrite has changed.
size_t changes_by(const Rewrite& rewrite, const Job& job) {
  Circuit circuit;
  const std::vector<NodeId> before = Simplifier(circuit).copy(job.circuit, job.wire_nodes());
  const std::vector<NodeId> after = rewrite(circuit, before, job);
  if (before == after) return 0;
  std::vector<NodeId> both = before;
  both.insert(both.end(), after.begin(), after.end());
  const std::vector<NodeId> cone = circuit.cone(both);
  const Space space = job.whole_space();
  Axes axes = space.secrets;
  axes.insert(axes.end(), space.masks.begin(), space.masks.end());
  ReferenceEvaluator evaluator(circuit);
  Point point = job.origin();
  for (BigInt index = 0; index < tuple_count(axes) && !testing::Test::HasFailure(); index += 1) {
    set_tuple(axes, index, point);
    evaluator.evaluate(cone, point);
    for (size_t wire = 0; wire < before.size(); ++wire)
      EXPECT_EQ(evaluator[before[wire]], evaluator[after[wire]]) << job.wires[wire].name << " at " << index.str();
  }
  return 1;
}

void expect_to_keep_values(u64 seed, size_t fewest_changed, const Rewrite& rewrite) {
  size_t changed = 0;
  const auto test = [&](const Job& job, const Oracle&) { changed += changes_by(rewrite, job); };
  for_each_word_chain(seed, 150, test);
  for (const Family family : {Family::flawed, Family::any}) RandomGadgets(seed_for(seed)).for_each(family, 60, test);
  EXPECT_GT(changed, fewest_changed);
}

bool is_a_value(const Job& job) {
  Circuit circuit;
  const NodeId wire = Simplifier(circuit).copy(job.circuit, {&job.wires.back().node, 1})[0];
  const NodeId value = with_values(circuit, wire, job.inputs, 1'000'000);
  return !WordForms(circuit, job.inputs).reads_mask(value);
}

// Goubin's conversion of 32 bits, whose first step is off by `flaw`.
Job to_arithmetic(const std::string& flaw) {
  return job_of(fmt::format(R"(secret x in [0, 2**32)
    mask m in [0, 2**32)
    mask g in [0, 2**32)
    let b = x ^ m
    let t = u32((b ^ g) - g + ({})) ^ b
    let a = u32((b ^ (g ^ m)) - (g ^ m)) ^ t
    bare := u32(a + m))",
                            flaw));
}

TEST(IdleMasks, KeepEveryValue) {
  expect_to_keep_values(250, 15, [](Circuit& circuit, std::span<const NodeId> roots, const Job& job) {
    return without_idle_masks(circuit, roots, job.inputs);
  });
}

TEST(IdleMasks, GoOnlyWhereNoPointNeedsThem) {
  EXPECT_TRUE(is_a_value(to_arithmetic("0")));
  EXPECT_FALSE(is_a_value(to_arithmetic("g == 0x12345678")));
  EXPECT_FALSE(is_a_value(to_arithmetic("(g + m) / (2**33 - 2)")));
}

TEST(LastWords, KeepEveryValue) {
  expect_to_keep_values(251, 60, [](Circuit& circuit, std::span<const NodeId> roots, const Job& job) {
    WordForms forms(circuit, job.inputs);
    return with_last_words(forms, roots);
  });
}

TEST(SharedWords, KeepEveryValue) {
  expect_to_keep_values(252, 120, [](Circuit& circuit, std::span<const NodeId> roots, const Job& job) {
    return with_shared_words(circuit, roots, job.inputs, 1'000'000);
  });
}

// The condition is a bit only because of its own comparison, and so is -5 with its atoms at their lowest.
TEST(SharedWords, KeepASelectionByANarrowedCondition) {
  const Job job = job_of(R"(secret x in [0, 8)
    mask m in [-5, 1]
    let c = m < 0 ? 0 : m
    zero := (c ? x : 0) - c * x)");
  const auto rewrite = [](Circuit& circuit, std::span<const NodeId> roots, const Job& own) {
    return with_shared_words(circuit, roots, own.inputs, 1'000'000);
  };
  EXPECT_EQ(changes_by(rewrite, job), 1U);
}

TEST(SharedWords, JoinAnyNumberOfShares) {
  for (const int shares : {2, 3, 4}) {
    const Job job = job_of(fmt::format(R"(secret x in [0, 2**20)
      shares a[{0}] in [0, 2**20) sum x
      let sum = a[0]
      for s in [1, {0})
        let carry = 0
        let next = 0
        for i in [0, 20)
          let p = sum >> i & 1
          let r = a[s] >> i & 1
          let next = next + (p ^ r ^ carry) * 2**i
          let carry = p ^ (p ^ r) & (p ^ carry)
        end
        let sum = next
      end
      bare := sum)",
                                       shares));
    EXPECT_TRUE(is_a_value(job)) << shares;
  }
}

TEST(LastWords, RenewAMaskThatTwoSharesOfOneSumHave) {
  const Job job = job_of(R"(secret x in [0, 2**24)
    mask a[2] in [0, 2**12)
    mask r in [0, 2**24)
    let share = ((a[0] + r) % 2**24 + (a[1] + r + x * x) % 2**24) % 2**24
    top := share * share >> 40 & 1)");
  const JobGraphs graphs(job, job.wire_nodes(), 1e9);
  const Finding finding = deduce_dependence(graphs, {{job.wires.back().node}}, {1e7, 1e9});
  EXPECT_TRUE(finding.is_clear()) << finding.remark;
  EXPECT_EQ(finding.method, "rewrite");
}

TEST(WordChains, GetTheVerdictsOfBruteForce) {
  std::array<int, 2> checks{};
  for_each_word_chain(253, 120, [&](const Job& job, const Oracle& oracle) {
    const JobGraphs graphs(job, job.wire_nodes(), 1e9);
    for (size_t probe = 0; probe < job.probes.size(); ++probe) {
      const Finding finding = deduce_dependence(graphs, {job.nodes_of(job.probes[probe])}, {1e9, 1e9});
      ASSERT_FALSE(finding.is_open()) << finding.remark;
      EXPECT_EQ(finding.is_clear(), oracle.is_independent(probe)) << job.probes[probe].name << " by " << finding.method;
    }
    const Finding finding = deduce_guard(job, job.guards.back().violated, {1e8, 1e9});
    ASSERT_FALSE(finding.is_open()) << finding.remark;
    EXPECT_EQ(finding.is_clear(), !oracle.first_violation(job.guards.size() - 1)) << finding.method;
    ++checks[finding.is_clear() ? 1 : 0];
  });
  EXPECT_GT(std::min(checks[0], checks[1]), 10);
}

}  // namespace
}  // namespace vgpu::test
