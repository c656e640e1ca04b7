#include <gtest/gtest.h>

#include "methods/enumerate/cpu/cpu_enumeration.h"
#include "methods/enumerate/search/fingerprints.h"
#include "running/workers/progress_display.h"
#include "support/stopping.h"
#include "tests/unit/engine_checks.h"

namespace vgpu::test {
namespace {

TEST(Verdicts, MatchTheDefinitionByEveryMethod) {
  std::map<std::string, int> wires_by_method;
  for (const Family family : {Family::any, Family::piecewise, Family::renewable, Family::flawed}) {
    RandomGadgets(seed_for(70)).for_each(family, 150, [&](const Job& job, const Oracle& oracle) {
      Job asked = job;
      asked.asks_only_verdicts = true;
      for (const MethodChoice method : {MethodChoice::automatic, MethodChoice::enumerate, MethodChoice::count}) {
        const Report report = run_job(asked, method);
        oracle.expect_verdicts(report, method == MethodChoice::count);
        for (const WireReport& wire : report.wires) ++wires_by_method[wire.method];
      }
    });
  }
  for (const char* method : {"rewrite", "algebra", "diagram", "subset", "count", "enumerate"})
    EXPECT_GT(wires_by_method[method], 5) << method;
}

TEST(Verdicts, AreNeverWrongWhereTheEffortAllowsOnlyASearch) {
  int searched = 0;
  for (const Family family : {Family::any, Family::renewable}) {
    RandomGadgets random(seed_for(71));
    random.for_each(family, 500, [&](const Job& job, const Oracle& oracle) {
      Job asked = job;
      asked.asks_only_verdicts = true;
      const PlanOptions plan{MethodChoice::enumerate, u64{1} << random.between(2, 9)};
      const Report report = verify(asked, {.plan = plan, .hardware = {{}, 2}, .wants_advice = false});
      oracle.expect_verdicts(report, true);
      searched += static_cast<int>(std::ranges::count(report.wires, "search", &WireReport::method));
    });
  }
  EXPECT_GT(searched, 20);
}

std::map<u64, u64> counts_by_key(const Task& task, u64 secret) {
  ReferenceEvaluator evaluator(*task.circuit);
  const std::vector<NodeId> cone = task.circuit->cone(task.nodes());
  Point point;
  set_tuple(task.space.secrets, secret, point);
  std::map<u64, u64> counts;
  for (u64 mask = 0; mask < task.mask_count(); ++mask) {
    set_tuple(task.space.masks, mask, point);
    evaluator.evaluate(cone, point);
    ++counts[evaluator[task.outputs[0].node].to_u64()];
  }
  return counts;
}

TEST(Fingerprints, FindTheFirstDifferenceOfTheHistograms) {
  int leaks = 0;
  RandomGadgets(seed_for(72)).for_each(Family::any, 120, [&](const Job& job, const Oracle&) {
    const Task whole = whole_task(job);
    const Task task{whole.circuit, whole.space, {whole.outputs[0]}};
    const Span secrets{0, task.secret_count()};
    const auto enumeration = std::make_shared<CpuEnumeration>(task);
    const u64 differing = reference_result(task, secrets).tallies[0].first_differing;
    ASSERT_EQ(plan_fingerprints(enumeration)->start()->run({.secrets = secrets}).tallies[0].first_differing, differing);
    if (differing == no_secret) {
      EXPECT_FALSE(find_difference(*enumeration, 0, secrets.end - 1));
      return;
    }
    ++leaks;
    std::map<u64, std::array<u64, 2>> both;
    for (const auto& [key, count] : counts_by_key(task, 0)) both[key][0] = count;
    for (const auto& [key, count] : counts_by_key(task, differing)) both[key][1] = count;
    const auto first = std::ranges::find_if(both, [](const auto& cell) { return cell.second[0] != cell.second[1]; });
    const auto found = find_difference(*enumeration, 0, differing);
    ASSERT_TRUE(found);
    EXPECT_EQ(std::pair(found->key, found->counts), std::pair(first->first, first->second));
  });
  EXPECT_GT(leaks, 20);
}

TEST(Stopping, LeavesALongListOfTotalsWhole) {
  std::mt19937_64 random(seed_for(73));
  SparseSum sum;
  std::map<u64, i64> expected;
  for (int part = 0; part < 4; ++part) {
    SparseSum other;
    for (int i = 0; i < 200'000; ++i) {
      const u64 position = random() % 400'000 << 20;
      const i64 amount = static_cast<i64>(random() % 5) - 2;
      other.add(position, amount);
      expected[position] += amount;
    }
    EXPECT_TRUE(unless_stopped(nullptr, after_seconds(part % 2 == 0 ? 1e6 : 0), 0, [&] { sum.add(std::move(other)); }));
  }
  EXPECT_FALSE(unless_stopped(nullptr, Clock::now(), 0, [&] { const SparseSum::Cursor cursor(sum); }));
  SparseSum::Cursor cursor(sum);
  for (const auto& [position, amount] : expected) ASSERT_EQ(static_cast<i64>(cursor.take(position)), amount);
  EXPECT_EQ(cursor.position(), SparseSum::Cursor::past_end);
}

TEST(Progress, GivesATimeLeftOnlyAtASteadyPace) {
  TimeLeft steady;
  TimeLeft slowing;
  for (int second = 1; second <= 20; ++second) {
    steady.record(second, {.fraction_done = 0.01 * second});
    slowing.record(second, {.fraction_done = 0.2 + 0.0001 * second});
  }
  EXPECT_NEAR(steady.seconds(20).value_or(0), 80, 1e-6);
  EXPECT_FALSE(steady.seconds(150));
  EXPECT_FALSE(slowing.seconds(20));
}

}  // namespace
}  // namespace vgpu::test
