#include <gtest/gtest.h>

#include <cmath>

#include "methods/enumerate/cpu/cpu_engine.h"
#include "methods/enumerate/cpu/cpu_enumeration.h"
#include "tests/unit/engine_checks.h"

namespace vgpu::test {
namespace {

class EachTarget : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    force_vector_target(GetParam());
    ASSERT_EQ(vector_target(), GetParam());
  }
  void TearDown() override { force_vector_target(""); }
};

INSTANTIATE_TEST_SUITE_P(Cpu, EachTarget, testing::ValuesIn(vector_targets()),
                         [](const auto& info) { return info.param; });

TEST_P(EachTarget, RandomCircuitsMatchTheOracle) {
  RandomGadgets(seed_for(1)).for_each(Family::any, 300, [](const Job& job, const Oracle& oracle) {
    oracle.expect_matches(run_job(job, MethodChoice::enumerate));
  });
}

TEST_P(EachTarget, EveryShapeGivesTheSameTallies) {
  RandomGadgets random(seed_for(2));
  for (const Family family : {Family::any, Family::long_runs}) {
    random.for_each(family, 40,
                    [&](const Job& job, const Oracle&) { expect_shapes_agree(job, random, &Enumeration::start); });
  }
}

TEST_P(EachTarget, EveryPeriodGivesTheSameTallies) {
  RandomGadgets random(seed_for(7));
  const auto start = [&](const Enumeration& enumeration) {
    return std::make_unique<CpuEngine>(enumeration, random.between(1, static_cast<i64>(enumeration.walk().lanes) + 9));
  };
  for (const Family family : {Family::any, Family::long_runs})
    random.for_each(family, 40, [&](const Job& job, const Oracle&) { expect_shapes_agree(job, random, start); });
}

TEST(Cpu, APeriodIsTakenWhereItKeepsKeysNear) {
  constexpr u64 q = 1000003;
  const auto enumeration_of = [&](const std::string& value) {
    return std::make_unique<CpuEnumeration>(whole_task(
        job_of(fmt::format("secret x in [0, {0})\nmask m in [0, {0})\nwire w in [0, {0}) = ({1}) % {0}", q, value))));
  };
  const auto product = enumeration_of("(x - m) * 618031");
  const u64 period = product->period();
  EXPECT_LT(std::min(period * 618031 % q, q - period * 618031 % q), 128);
  EXPECT_TRUE(product->start()->run({.secrets = {5, 7}}) == CpuEngine(*product, no_period).run({.secrets = {5, 7}}));
  for (const char* value : {"x - m", "x * m", "x + m * m * m"})
    EXPECT_EQ(enumeration_of(value)->period(), no_period) << value;
}

TEST_P(EachTarget, PaperGadgetsAtRandomSizes) {
  RandomGadgets random(seed_for(3));
  expect_paper_gadgets(random, 12, MethodChoice::enumerate, {});
  expect_ml_dsa_shard(MethodChoice::enumerate, {});
}

// A wrong instruction would mostly just end runs early, which no figure shows. So the length itself is checked.
TEST_P(EachTarget, CompiledLoopFollowsExactlyTheRuns) {
  if (!GetParam().starts_with("AVX")) GTEST_SKIP() << "this target is interpreted";
  RandomGadgets random(seed_for(4));
  int followed = 0;
  int compiled = 0;
  random.for_each(Family::long_runs, 150, [&](const Job& job, const Oracle&) {
    Task task = whole_task(job);
    task.outputs.resize(1);
    const CpuEnumeration enumeration(task);
    const Walk& walk = enumeration.walk();
    const i64 step = enumeration.shapes()[0].step;
    const auto follower = RunFollower::compile(walk.program, {&step, 1});
    if (!follower) return;
    ++compiled;
    Interpreter interpreter(walk.program, lane_index);
    interpreter.set_indices({1, 0, 0});
    for (u64 first = 0; first + block_lanes <= walk.lanes; first += 61) {
      interpreter.evaluate(first, block_lanes);
      const size_t length =
          interpreter.output(0).visit([&](const auto* keys) { return run_length(keys, block_lanes, step); });
      ASSERT_EQ(follower->follow({1, 0, first}, block_lanes), length / 256 * 256);
      if (length < 256) continue;
      ++followed;
      ASSERT_EQ(follower->first_value(0), interpreter.output(0)[0]);
    }
  });
  if (compiled == 0) GTEST_SKIP() << "built without Xbyak";
  EXPECT_GT(followed, 200);
}

TEST_P(EachTarget, CompiledBlocksEqualInterpretedOnes) {
  if (!GetParam().starts_with("AVX")) GTEST_SKIP() << "this target is interpreted";
  int compiled = 0;
  for (const Family family : {Family::any, Family::long_runs}) {
    RandomGadgets(seed_for(6)).for_each(family, family == Family::any ? 1200 : 30, [&](const Job& job, const Oracle&) {
      const CpuEnumeration enumeration(whole_task(job));
      const Walk& walk = enumeration.walk();
      const auto filler = BlockFiller::compile(walk.program);
      if (!filler) return;
      ++compiled;
      Interpreter interpreter(walk.program, lane_index);
      interpreter.set_indices({walk.secrets / 2, 0, 0});
      for (u64 lane = 0; lane < walk.lanes; ++lane) {
        if (lane % block_lanes == 0) interpreter.evaluate(lane, block_lanes);
        if (lane % block_lanes == 0) filler->evaluate({walk.secrets / 2, 0, lane});
        for (size_t output = 0; output < walk.program.outputs.size(); ++output) {
          ASSERT_EQ(filler->output(output)[lane % block_lanes], interpreter.output(output)[lane % block_lanes]);
        }
      }
    });
  }
  if (compiled == 0) GTEST_SKIP() << "built without Xbyak";
  EXPECT_GT(compiled, 300);
}

TEST_P(EachTarget, CompiledLoopsInWholeRuns) {
  const Job job = load_gadget(find_source("signed-montgomery"), {.params = {{"q", 8380417}}});
  const Figures enumerated = *verify(job, {.plan = {MethodChoice::enumerate}, .shard = {1, 8380417}}).wires[0].figures;
  EXPECT_TRUE(enumerated.spectrum == (std::map<BigInt, BigInt>{{0, 8380416}, {1, 8380417}}));
  EXPECT_EQ(describe(enumerated.witness.value), "-4190210");
}

TEST(Cpu, BitPlanesCarryLikeWordBins) {
  RandomGadgets random(seed_for(5));
  const Span keys{7, 300};
  const Scale scale(2000, 400);
  std::vector<Tally> tallies;
  std::vector<std::vector<u32>> offsets(4, std::vector<u32>(2000));
  for (auto& row : offsets) std::ranges::generate(row, [&] { return random.between(0, random.between(0, 292)); });
  offsets[1] = offsets[0];
  for (const auto& collector : {make_bit_planes(keys, false), make_bit_planes(keys, true), make_word_bins(keys, 2000),
                                make_word_bins(keys, u64{1} << 32)}) {
    const auto feed = [&](const std::vector<u32>& row) {
      for (size_t first = 0; first < row.size(); first += 500) collector->add({&row[first], false}, 500);
    };
    Histogram reference;
    feed(offsets[0]);
    collector->take(reference);
    TallyBuilder builder(scale, keys);
    for (u64 secret = 0; secret < offsets.size(); ++secret) {
      feed(offsets[secret]);
      collector->tally(secret, &reference, builder);
    }
    collector->flush(builder);
    tallies.push_back(std::move(builder).finish());
  }
  EXPECT_TRUE(tallies[0].adds_up(4, scale));
  EXPECT_EQ(tallies[0].first_differing, 2);
  for (const Tally& tally : tallies) EXPECT_TRUE(tally == tallies[0]);
}

TEST(Cpu, ThreadsDoNotChangeTheReport) {
  const Job job = job_of(
      "secret x in [0, 1500)\nmask m in [0, 100)\nwire a in [0, 1500) = (x * m + 7) % 1500\nassert a != 1499 || x < "
      "900");
  const Oracle oracle(job);
  for (const unsigned threads : {1, 5}) oracle.expect_matches(run_job(job, MethodChoice::enumerate, {}, threads));
}

TEST(Cpu, ALongSpectrumIsFoldedAndKeepsItsLeakage) {
  const Job job = job_of("secret x in [0, 1200)\nmask m in [0, 1200)\nwire borrow in [0, 1] = m > x");
  double entropy = 0;
  const auto binary_entropy = [](double p) { return p == 0 ? 0 : -p * std::log2(p) - (1 - p) * std::log2(1 - p); };
  for (int ones = 0; ones < 1200; ++ones) entropy += binary_entropy(ones / 1200.0) / 1200;
  for (const MethodChoice method : {MethodChoice::enumerate, MethodChoice::count}) {
    const Figures figures = *run_job(job, method, {}, 2).wires[0].figures;
    EXPECT_FALSE(figures.spectrum);
    EXPECT_NEAR(figures.leakage_bits, binary_entropy(1199 / 2400.0) - entropy, 1e-12);
  }
}

}  // namespace
}  // namespace vgpu::test
