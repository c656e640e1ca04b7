#include <gtest/gtest.h>

#include <regex>
#include <set>

#include "methods/enumerate/cuda/gpu.h"
#include "methods/enumerate/cuda/launch_pace.h"
#include "methods/prove/carry/windows.h"
#include "methods/prove/deduction/gates_as_words.h"
#include "methods/prove/logic/arithmetic.h"
#include "methods/prove/logic/residual.h"
#include "running/commands/prepare.h"
#include "running/reasoning/deducer.h"
#include "running/reasoning/dependence.h"
#include "running/workers/gpu_check.h"
#include "running/workers/gpu_receiver.h"
#include "support/errors.h"
#include "support/stopping.h"
#include "tests/unit/engine_checks.h"

#if VGPU_WITH_CUDA
#include "methods/enumerate/cpu/cpu_enumeration.h"
#include "methods/enumerate/cuda/compiler.h"
#include "methods/enumerate/cuda/kernel_source.h"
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
    const CpuEnumeration enumeration(whole_task(job_of(text)));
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

// The first sight has the middle bits of (m + 5x) * n, and the second those of (m | x) * n.
std::shared_ptr<const carry::Window> window_of_products() {
  constexpr u32 width = 9;
  carry::CycleGates gates;
  carry::DriveGates drives;
  Arithmetic build(gates.logic);
  const auto port = [&](Part part, u32 bits) {
    std::vector<Literal> word;
    for (; word.size() < bits; word.push_back(gates.logic.variable())) {
      gates.operands.push_back({false, static_cast<u32>(drives.ports.size())});
      drives.ports[gates.operands.back().index] = drives.logic.variable();
      drives.variables.push_back({part});
    }
    word.push_back(never);
    return build.word(word);
  };
  const BitWord x = port(Part::asked, 1);
  const BitWord m = port(Part::mask, width);
  const BitWord n = port(Part::mask, width);
  carry::Sights sights{{}, {{}, {}}, {true, true}};
  for (const BitWord factor :
       {build.add(m, build.multiply(x, 5, 4), width + 2), build.bitwise(Op::bit_or, m, x, width + 1)}) {
    const BitWord product = build.multiply(build.low_bits(factor, width), n, 2 * width + 1);
    sights.signals.emplace_back();
    for (u32 bit = 3; bit < 15; ++bit) {
      sights.signals.back().push_back(gates.signals.size());
      gates.signals.push_back(product[bit]);
    }
  }
  gates.first_early = gates.signals.size();
  const carry::Moment moment{std::make_shared<const carry::NormalForm>(),
                             std::make_shared<const carry::CycleGates>(gates),
                             std::make_shared<const carry::DriveGates>(drives),
                             {},
                             std::vector<carry::Lanes>(drives.variables.size())};
  return std::make_shared<const carry::Window>(
      carry::Window{{moment}, 1, std::make_shared<const carry::Sights>(sights)});
}

TEST_F(Gpu, WhatIsTooWideForADiagramInAWindowIsEnumeratedThere) {
  const auto answers_on = [](int device) {
    const Job none;
    const Resources resources{.devices = {device}};
    const Attempt attempt{
        .kind = Attempt::Kind::window, .budget = cost::enumerated_part, .window = window_of_products()};
    return Deducer(none, {}, resources).as_function()(attempt).remark;
  };
  EXPECT_EQ(answers_on(0), std::string({char(carry::Answer::independent), char(carry::Answer::candidate)}));
  EXPECT_THROW(answers_on(99), MachineError);
}

TEST_F(Gpu, WhatRenewalLeavesOfGatesIsEnumeratedThere) {
  const Job job = job_of("secret x in [0, 2**40)\nmask m in [0, 2**40)\nw := (x + m) * (x + m + 1) * m >> 5 & 1");
  const JobGraphs graphs(job, job.wire_nodes(), 1e9);
  const Residual residual(graphs.gates(), graphs.simplified(job.wire_nodes()),
                          [](InputId id) { return id == 0 ? Part::asked : Part::mask; }, {});
  const GatesAsWords words(residual.question());
  const auto on = [&](std::vector<int> devices, Shard slice = {}) {
    return enumerate_dependences(words.job(), {&words.question(), 1}, {MethodChoice::enumerate, 1 << 20},
                                 {.devices = std::move(devices)}, slice)[0];
  };
  const Finding found = on({0});
  EXPECT_TRUE(found.is_witnessed());
  EXPECT_EQ(found.contrasts, on({}).contrasts);
  EXPECT_EQ(found.method_and_backend().second, "cuda");
  const Finding later = on({0}, {2, 2});
  EXPECT_NE(later.contrasts, found.contrasts);
  EXPECT_EQ(later.contrasts, on({}, {2, 2}).contrasts);
}

TEST_F(Gpu, FewKeysAreSummedAndSliced) {
  RandomGadgets random(seed_for(26));
  for (const Family family : {Family::any, Family::flawed, Family::long_runs}) {
    random.for_each(family, 2, [&](const Job& job, const Oracle&) {
      expect_few_keys_agree(job, random,
                            [](const Enumeration& enumeration) { return start_on_device(0, enumeration); });
    });
  }
  expect_same_as_cpu(gate_cone(300, 16));
}

TEST_F(Gpu, ALargeConeRunsAsData) { expect_same_as_cpu(gate_cone(7000, 10, 60)); }

TEST_F(Gpu, AConeWithManyLiveBitsIsReordered) { expect_same_as_cpu(gate_cone(700, 10, 150)); }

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

TEST_F(Gpu, KeysOfManyWiresAndOfTheWidestOnes) {
  std::string text = "secret x in [0, 50)\nmask m in [0, 12)\n";
  for (int wire = 1; wire <= 6; ++wire)
    text += fmt::format("wire w{0} in [0, 2**62) = x / 40 * m / {0} * 2**58\n", wire);
  expect_same_as_cpu(text + "wire few in [0, 3) = (x * m + m / 5) % 3");
  expect_same_as_cpu(
      "secret x in [0, 3)\nmask m in [0, 5000)\nwire w in [0, 2**40) = m * 77 % 5000 / (2000 + x) * 2**38");
}

TEST_F(Gpu, AStopEndsEvenOneSecret) {
  const CpuEnumeration enumeration(whole_task(job_of("mask m in [0, 2**55)\nassert m * m % 1000003 != m % 1000033")));
  const std::atomic<bool> stop = true;
  EXPECT_TRUE(start_on_device(0, enumeration)->run({.secrets = {0, 1}, .stop = &stop}).secrets.empty());
}

TEST_F(Gpu, ASmallCountIsEnumeratedWholeAndAWrongOneIsCaught) {
  const Job job = load_gadget(find_source("montgomery"), {{{"q", 1021}}});
  Resources resources{.devices = {0}};
  const Prepared prepared = prepare(job, {}, resources);
  State state;
  run_units(prepared.plan, state, resources);
  const CheckedUnit checked = check_on_gpu(prepared.plan, state, resources).units.at(0);
  EXPECT_TRUE(checked.is_on_gpu);
  EXPECT_EQ(checked.enumerated, 1021);
  state.progress.begin()->second.tally.max_excess += 1;
  EXPECT_THROW(check_on_gpu(prepared.plan, state, resources), MachineError);
}

TEST_F(Gpu, NothingIsMergedFromAGpuThatTheCpuRefutes) {
  const Job job = job_of("secret x in [0, 9)\nmask m in [0, 99)\nwire w in [0, 99) = x * m % 99");
  const Prepared prepared = prepare(job, {MethodChoice::enumerate}, {});
  State state;
  WorkQueue queue(prepared.plan, {SpanSet(Span{0, 9})}, {Worker::cuda}, state);
  const Claim whole = *queue.claim(true, {}, 1);
  const auto engine = start_on_device(0, *prepared.plan.units[0].enumeration());
  GpuReceiver receiver(prepared.plan, queue);
  for (const Span part : {Span{0, 4}, Span{4, 9}}) {
    Claim claim = whole;
    claim.chunk.secrets = part;
    ChunkResult result = engine->run(claim.chunk);
    if (part.begin == 0) ++result.tallies[0].max_key;
    receiver.add(claim, std::move(result), part.begin == 0);
  }
  receiver.finish();
  EXPECT_THROW(receiver.rethrow_failure(), MachineError);
  EXPECT_TRUE(state.progress.begin()->second.done.empty());
  EXPECT_EQ(queue.claim(true, {}, 1)->chunk.secrets, whole.chunk.secrets);
}

TEST(LaunchPace, FindsTheLengthOfALaunchOnAnyDevice) {
  for (const double rate : {1e6, 1e9, 3e12}) {
    LaunchPace pace(100);
    const auto seconds_of = [&](u64 points) { return 2e-5 + static_cast<double>(points) / rate; };
    for (int launch = 0; launch < 6; ++launch) {
      const u64 points = pace.points_in(launch_seconds);
      EXPECT_LT(seconds_of(points), 2 * launch_seconds);
      pace.record(points, seconds_of(points));
      pace.record(1, seconds_of(1));  // the tail of a batch
    }
    EXPECT_NEAR(seconds_of(pace.points_in(launch_seconds)), launch_seconds, 0.01);
  }
  EXPECT_LT(LaunchPace(10000).points_in(1), LaunchPace(10).points_in(1) / 100);
}

#if VGPU_WITH_CUDA
TEST(Nvrtc, PtxIsOnlyForADeviceThatItDoesNotKnow) {
  EXPECT_EQ(code_target(89), "sm_89");
  EXPECT_EQ(code_target(99), "sm_90");
  EXPECT_TRUE(code_target(990).starts_with("compute_"));
  EXPECT_THROW(code_target(35), MachineError);
}

// Needs the toolkit, but no GPU.
TEST(Ptxas, NoKernelSpillsRegisters) {
  const Params ml_dsa = {{"q", 8380417}};
  const std::vector<Job> jobs = {
      load_gadget(find_source("montgomery"), {ml_dsa}),
      load_gadget(find_source("signed-montgomery"), {ml_dsa}),
      load_gadget(find_source("shift-barrett"), {}),
      job_of("secret x in [0, 2**32)\nwire w in [0, 2**64) = x * x % 2**50"),
      job_of("secret x in [0, 2**32)\nmask m in [0, 2**28)\nwire w in [0, 2) = u32(x * m) * (m ^ x) >> 40 & 1"),
      job_of(gate_cone(2000, 40))};
  std::set<KernelSpec::Kind> kinds;
  for (const Job& job : jobs) {
    const CpuEnumeration enumeration(whole_task(job));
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
  EXPECT_EQ(kinds.size(), 6);
}

std::string source_of(const std::string& text) {
  const CpuEnumeration enumeration(whole_task(job_of(text)));
  return kernel_source(enumeration, plan_kernels(enumeration).at(0));
}

// No order fits 400 live bits into 255 registers, but few need to be spilled.
TEST(Ptxas, AWideConeGetsAllRegisters) {
  const std::string report = assembler_report(source_of(gate_cone(2800, 30, 400)), 80);
  std::smatch found;
  ASSERT_TRUE(std::regex_search(report, found, std::regex(R"((\d+) bytes spill stores[^]*Used (\d+) registers)")))
      << report;
  EXPECT_LT(std::stoi(found[1]), 3000) << report;
  EXPECT_GT(std::stoi(found[2]), 200) << report;
}

TEST(Ptxas, AStopAbandonsACompilationAndTheNextStartsAgain) {
  const std::string source =
      source_of(gate_cone(100, 16)) + fmt::format("// {}", Clock::now().time_since_epoch().count());
  const std::atomic<bool> stop = true;
  EXPECT_FALSE(unless_stopped(&stop, Clock::time_point::max(), 0, [&] { device_code(source, 80); }));
  EXPECT_FALSE(device_code(source, 80).empty());
}
#endif

}  // namespace
}  // namespace vgpu::test
