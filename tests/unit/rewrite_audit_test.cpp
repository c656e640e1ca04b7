#include "running/workers/rewrite_audit.h"

#include <gtest/gtest.h>

#include "running/commands/prepare.h"
#include "support/errors.h"
#include "tests/unit/oracle.h"

namespace vgpu::test {
namespace {

TEST(RewriteAudit, CatchesEachKindOfWrongRewrite) {
  const Job job = job_of(
      "secret x in [0, 4093)\nmask m in [0, 61)\nmask n in [0, 251)\n"
      "wire a in [0, 62) = (x * x + n * n + m) % 61\nwire b in [0, 62) = (x * x + n * n + m) % 61 / 2\nassert x != "
      "4092");
  const auto audit = [&](const auto& spoil) {
    Prepared prepared = prepare(job, {}, {});
    ASSERT_EQ(prepared.plan.probes[0].rewrite, Route::Rewrite::renewed);
    spoil(prepared.plan);
    audit_rewrites(prepared.plan, {}, {});
  };
  audit([](Plan&) {});
  EXPECT_THROW(audit([](Plan& plan) { plan.probes[0].roots = plan.probes[1].roots; }), MachineError);
  EXPECT_THROW(audit([](Plan& plan) { plan.guards[2].is_proven = true; }), MachineError);
  EXPECT_THROW(audit([](Plan& plan) { std::swap(plan.probes[0].work, plan.probes[1].work); }), MachineError);
}

TEST(Planner, ADivisorStaysAwayFromZeroWhenItsRangeIsWidened) {
  const Job job = job_of(
      "secret x in [-1, 1]\nmask m in [0, 2**12)\nmask b in [0, 2**10)\nlet d = x == 0 ? 1 : x\n"
      "wire w in [-2**13, 2**13) = m / d + popcount(b)\nwire r in [-4, 2**4) = (m + 1) % (3 * d) + popcount(b)");
  const Report report = run_job(job, MethodChoice::automatic);
  const Report plain = run_job(job, MethodChoice::enumerate);
  for (const size_t wire : {0, 1})
    EXPECT_TRUE(report.wires[wire].figures->spectrum == plain.wires[wire].figures->spectrum);
}

TEST(Planner, AFieldAndAShortenedInputAreNotOneAxis) {
  const Job job = job_of(
      "secret x in [0, 2**64)\nmask m in [0, 4)\nwire a in [0, 128) = popcount(x) + m\n"
      "wire b in [0, 128) = popcount(x % 2**62) + m");
  for (const WireReport& wire : verify(job, {.plan = {.effort = u64{1} << 32}}).wires) EXPECT_TRUE(wire.leaks());
}

}  // namespace
}  // namespace vgpu::test
