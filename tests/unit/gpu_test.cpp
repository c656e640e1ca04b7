#include <gtest/gtest.h>

#include <set>

#include "cuda/gpu.h"
#include "tests/unit/engine_checks.h"

#if VGPU_WITH_CUDA
#include "cuda/compiler.h"
#include "cuda/kernel_source.h"
#endif

namespace vgpu::test {
namespace {

class Gpu : public testing::Test {
 protected:
  void SetUp() override {
    const DeviceList list = list_devices();
    if (list.devices.empty()) GTEST_SKIP() << "no GPU to test: " << list.why_none;
  }

  static void expect_same_as_cpu(const std::string& text) {
    const Enumeration enumeration(whole_task(job_of(text)));
    const Chunk chunk{.secrets = {0, enumeration.walk().secrets}};
    EXPECT_TRUE(start_on_device(0, enumeration)->run(chunk) == enumeration.start()->run(chunk)) << text;
  }
};

TEST_F(Gpu, RandomCircuitsMatchTheOracle) {
  RandomGadgets(seed_for(20)).for_each(Family::any, 30, [](const Job& job, const Oracle& oracle) {
    oracle.expect_matches(run_job(job, MethodChoice::enumerate, {0}));
  });
}

TEST_F(Gpu, EveryShapeGivesTheSameTallies) {
  RandomGadgets random(seed_for(21));
  for (const Family family : {Family::any, Family::long_runs}) {
    random.for_each(family, 5, [&](const Job& job, const Oracle&) {
      expect_shapes_agree(job, random, [](const Enumeration& enumeration) { return start_on_device(0, enumeration); });
    });
  }
}

TEST_F(Gpu, PaperGadgetsAtRandomSizes) {
  RandomGadgets random(seed_for(22));
  expect_paper_gadgets(random, 6, MethodChoice::enumerate, {0});
  expect_ml_dsa_shard(MethodChoice::enumerate, {0});
}

TEST_F(Gpu, PackedBinsWidenWhenTheyOverflow) {
  expect_same_as_cpu(
      "secret x in [0, 3)\nmask m in [0, 20000)\nwire w in [0, 30011) = x == 2 && m % 2 == 0 ? 5 : m * 7919 % 30011");
}

TEST_F(Gpu, LongListsAreSortedOnTheDevice) {
  expect_same_as_cpu(
      "secret x in [0, 2)\nmask m in [0, 17000)\nwire w in [0, 2**40) = (m / 2 + x) * 0x9E3779B97 % 2**40");
}

TEST_F(Gpu, MoreBreaksThanTheSampleShowed) {
  expect_same_as_cpu("secret x in [0, 40)\nmask m in [0, 3000)\nwire w in [0, 3000) = x == 1 ? m * 7 % 3000 : m");
}

TEST_F(Gpu, LargeCountsAndManySecrets) {
  expect_same_as_cpu("secret x in [0, 3)\nmask m in [0, 70000)\nwire w in [0, 32] = popcount(m ^ x * 999)");
  expect_same_as_cpu("secret x in [0, 200)\nmask m in [0, 64)\nwire w in [0, 32] = popcount(m * x)");
}

#if VGPU_WITH_CUDA
// Needs the toolkit, but no GPU.
TEST(Ptxas, NoKernelSpillsRegisters) {
  const Params ml_dsa = {{"q", 8380417}};
  const std::vector<Job> jobs = {load_gadget(find_source("montgomery"), {ml_dsa}),
                                 load_gadget(find_source("signed-montgomery"), {ml_dsa}),
                                 load_gadget(find_source("shift-barrett"), {}),
                                 job_of("secret x in [0, 2**32)\nwire w in [0, 2**64) = x * x % 2**50")};
  std::set<KernelSpec::Kind> kinds;
  for (const Job& job : jobs) {
    const Enumeration enumeration(whole_task(job));
    for (const KernelSpec& spec : plan_kernels(enumeration)) {
      kinds.insert(spec.kind);
      for (const int architecture : {75, 80, 90, 120}) {
        std::string report = assembler_report(kernel_source(enumeration, spec), architecture);
        const std::string_view clean = " 0 bytes spill stores, 0 bytes spill loads";
        ASSERT_NE(report.find(clean), std::string::npos) << report;
        for (size_t at = 0; (at = report.find(clean)) != std::string::npos;) report.erase(at, clean.size());
        EXPECT_EQ(report.find("spill"), std::string::npos) << "sm_" << architecture << report;
      }
    }
  }
  EXPECT_EQ(kinds.size(), 4);
}
#endif

}  // namespace
}  // namespace vgpu::test
