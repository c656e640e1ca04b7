#include "running/commands/device_test.h"

#include <algorithm>

#include "front_ends/probes/gadget.h"
#include "methods/sample/legs.h"
#include "running/commands/prepare.h"
#include "support/errors.h"
#include "support/parallel.h"

namespace vgpu {
namespace {

struct KernelSample {
  const char* kind;
  const char* gadget;
};

// One for each way in which kernel_plan.cpp counts, and one for arithmetic on 128 bits with a check that fails.
constexpr KernelSample kernel_samples[] = {
    {"runs", "mask m in [0, 1000003)\nwire w in [0, 1000003) = (x + 2**20 - m) % 2**20 % 1000003"},
    {"shared bins", "mask m in [0, 200003)\nwire w in [0, 3329) = (x + m * m) % 3329"},
    {"global bins", "mask m in [0, 200003)\nwire w in [0, 200003) = (x + m * m) % 200003"},
    {"sorted keys", "mask m in [0, 20011)\nwire w in [0, 2**24) = (x + m / 2) % 4099 * 0x9E3779 % 2**24"},
    {"summed bits", "mask m in [0, 20011)\nwire w in [0, 2) = (x * 2**30 + m) * (m + 2**40) >> 47 & 1"},
    {"bit slices", "mask m in [0, 2**18)\nwire w in [0, 2) = popcount((x ^ m) + (m >> 3) & m + 5) & 1"},
    {"assertions", "mask m in [0, 100003)\nassert (x * 2**60 + m) * (m + 2**20) % (2**61 - 1) % 200003 != 5"}};

constexpr double timed_seconds = 0.3;

// A point is a trace here.
void run_simulation(int device, KernelTest& test) {
  const Job job =
      load_gadget({test.kind, "secret x in [0, 3329)\nmask m in [0, 4096)\nw := (x + m) * m % 4096", "."}, {});
  const Survey survey(job, {.traces = u64{1} << 16, .probes = {0}});
  const Leg leg = Legs(survey, Wave::outer, survey.empty_sample(), 1).next();
  const auto counts_of = [&](Simulator& simulator, u64 words) {
    std::vector<u64> counts(leg.counts);
    simulator.start({0, words}, compared_groups);
    simulator.run(leg);
    simulator.count(leg, 64 * words, counts);
    return counts;
  };
  const auto start = Clock::now();
  const std::unique_ptr<Simulator> simulator = simulator_on_device(device);
  test.start_seconds = seconds_since(start);
  constexpr u64 compared_words = 2 * tile_words;
  if (counts_of(*simulator, compared_words) != counts_of(*simulator_on_cpu(1), compared_words))
    throw MachineError("its counts differ from the CPU's");
  test.compared_points = 64 * compared_words * compared_groups;
  for (u64 words = compared_words; test.seconds < timed_seconds && words <= u64{1} << 17; words *= 4) {
    const auto began = Clock::now();
    counts_of(*simulator, words);
    std::tie(test.seconds, test.timed_points) = std::pair(seconds_since(began), 64 * words * compared_groups);
  }
}

void run_sample(int device, const Enumeration& enumeration, KernelTest& test) {
  const Unit unit{.task = enumeration.task()};
  const auto start = Clock::now();
  const auto engine = start_on_device(device, enumeration);
  test.start_seconds = seconds_since(start);
  const Chunk compared{.secrets = {0, 4}};
  if (engine->run(compared) != enumeration.start()->run(compared))
    throw MachineError("its counts differ from the CPU's");
  test.compared_points = compared.secrets.size() * enumeration.walk().masks();
  for (u64 secrets = 4; test.seconds < timed_seconds && secrets <= enumeration.walk().secrets; secrets *= 4) {
    const auto began = Clock::now();
    const ChunkResult result = engine->run({.secrets = {0, secrets}, .deadline = after_seconds(3 * timed_seconds)});
    test.seconds = seconds_since(began);
    test.timed_points = result.secrets.size() * enumeration.walk().masks();
    check_totals(unit, result);
  }
}

void test_one_device(const std::vector<std::shared_ptr<const Enumeration>>& enumerations, Clock::time_point deadline,
                     DeviceTest& test) {
  for (const KernelSample& sample : kernel_samples) test.kernels.push_back({sample.kind});
  test.kernels.push_back({"simulation"});
  try {
    test.code = code_target(test.device.architecture);
    test_device(test.device.index);
  } catch (const MachineError& error) {
    test.error = error.what();
    return;
  }
  for (size_t index = 0; index < test.kernels.size(); ++index) {
    KernelTest& kernel = test.kernels[index];
    if (is_cuda_lost() || Clock::now() > deadline) {
      kernel.error = is_cuda_lost() ? "an earlier fault has ended CUDA for this process" : "the time ran out";
      continue;
    }
    try {
      index < enumerations.size() ? run_sample(test.device.index, *enumerations[index], kernel)
                                  : run_simulation(test.device.index, kernel);
    } catch (const MachineError& error) {
      kernel.error = error.what();
    }
    kernel.passed = kernel.error.empty();
  }
}

}  // namespace

bool DeviceTest::has_passed() const {
  return std::ranges::all_of(kernels, [](const KernelTest& kernel) { return kernel.passed == true; });
}

std::vector<DeviceTest> test_devices(const std::vector<DeviceInfo>& devices) {
  const Clock::time_point deadline = after_seconds(45);
  std::vector<std::shared_ptr<const Enumeration>> enumerations;
  for (const KernelSample& sample : kernel_samples) {
    const Job job = load_gadget({sample.kind, std::string("secret x in [0, 2**26)\n") + sample.gadget, "."}, {});
    enumerations.push_back(prepare(job, {MethodChoice::enumerate}, {}).plan.units.back().enumeration());
  }
  std::vector<DeviceTest> tests;
  for (const DeviceInfo& device : devices) tests.push_back({device});
  parallel_for(tests.size(), tests.size(),
               [&](size_t index) { test_one_device(enumerations, deadline, tests[index]); });
  return tests;
}

}  // namespace vgpu
