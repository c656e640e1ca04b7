#include <gtest/gtest.h>

#include "methods/enumerate/cpu/cpu_enumeration.h"
#include "methods/enumerate/lanes/lane_kernels.h"
#include "tests/unit/engine_checks.h"

namespace vgpu::test {
namespace {

void on_each_target(const std::function<void()>& test) {
  for (const std::string& target : vector_targets()) {
    SCOPED_TRACE(target);
    force_vector_target(target);
    test();
  }
  force_vector_target("");
}

TEST(Slices, GiveTheReferencesTallies) {
  on_each_target([] {
    RandomGadgets random(seed_for(160));
    for (const Family family : {Family::any, Family::flawed, Family::long_runs}) {
      random.for_each(family, family == Family::long_runs ? 4 : 25, [&](const Job& job, const Oracle&) {
        expect_few_keys_agree(job, random, [](const Enumeration& enumeration) { return enumeration.start(); });
      });
    }
  });
}

// These have inner loops, many passes, and more values alive than there are registers.
TEST(Slices, AgreeWithWordsOnLargeCones) {
  const std::string products =
      "secret x in [3, 9)\nmask m in [0, 1001)\nmask n in [0, 600)\nwire w in [0, 8) = (m * n + x) * (m ^ n) % 3329 >> "
      "3 & 7\n"
      "wire hoisted in [0, 2) = x & 1\nassert m * n != 777 * x";
  for (const std::string& text : {gate_cone(300, 18), gate_cone(2000, 13), products}) {
    const Task task = whole_task(job_of(text));
    CpuEnumeration words(task);
    words.force_shape(Shape::Kind::bins);
    const ChunkResult expected = words.start()->run({.secrets = {0, 6}});
    on_each_target([&] {
      CpuEnumeration sliced(task);
      ASSERT_TRUE(sliced.force_slices());
      EXPECT_TRUE(sliced.start()->run({.secrets = {0, 6}}) == expected);
    });
  }
}

TEST(Slices, AreChosenForGatesAndNotForProducts) {
  EXPECT_NE(CpuEnumeration(whole_task(job_of(gate_cone(300, 20)))).slicing(), nullptr);
  const CpuEnumeration product(whole_task(
      job_of("secret x in [0, 2**32)\nmask m in [0, 2**28)\nwire w in [0, 2) = u32(x * m) * (m ^ x) >> 40 & 1")));
  EXPECT_EQ(product.slicing(), nullptr);
  EXPECT_EQ(product.shapes()[0].without_runs, Shape::Kind::sum);
}

}  // namespace
}  // namespace vgpu::test
