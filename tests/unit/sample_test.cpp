#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "methods/sample/leads.h"
#include "methods/sample/legs.h"
#include "methods/sample/statistics.h"
#include "running/sampling/audit.h"
#include "support/errors.h"
#include "tests/unit/random_gadgets.h"

namespace vgpu::test {
namespace {

SampleDesign design_of(const Job& job, u64 traces, u64 seed) {
  SampleDesign design{seed, traces, std::vector<size_t>(job.probes.size())};
  std::iota(design.probes.begin(), design.probes.end(), 0);
  return design;
}

std::vector<double> p_values(const Job& job, size_t probe, u64 traces, u64 runs) {
  std::vector<double> values;
  for (u64 run = 0; run < runs; ++run) {
    const Glance glance = glance_at(job, {seed_for(run), traces, {probe}}, 1)[0];
    values.push_back(std::pow(10, -static_cast<double>(glance.score) / score_unit));
  }
  std::ranges::sort(values);
  return values;
}

double share_below(const std::vector<double>& values, double p) {
  return static_cast<double>(std::ranges::lower_bound(values, p) - values.begin()) / static_cast<double>(values.size());
}

TEST(Sample, EachTraceHasTheValuesOfTheReferenceEvaluator) {
  RandomGadgets(seed_for(230)).for_each(Family::any, 60, [](const Job& job, const Oracle&) {
    const Survey survey(job, design_of(job, 256, 7), false);
    const Sample sample = survey.empty_sample();
    const std::vector<Observation> observations = survey.observations({}, sample);
    std::vector<NodeBit> bits;
    for (const Observation& own : observations) bits.insert(bits.end(), own.bits.begin(), own.bits.end());
    StepCompiler compiler(survey);
    compiler.foresee(0, observations);
    Leg leg;
    const std::vector<u32> slots = compiler.compile(0, bits, leg);
    const auto simulator = simulator_on_cpu(1);
    simulator->start({3, 4}, sample.groups);
    simulator->run(leg);
    for (u32 turn = 0; turn < 2 * sample.groups; ++turn) {
      const TraceId trace{turn % sample.groups, u64{3} * 64 + turn};
      const Point point = survey.groups().point_of(trace);
      for (size_t index = 0; const auto [node, position] : bits) {
        ASSERT_EQ(simulator->row(slots[index++])[trace.group] >> turn & 1,
                  (ReferenceEvaluator(job.circuit).value_at(node, point) >> position).to_u64() & 1);
      }
    }
  });
}

// Few cells, many, rare ones, and settings of a public input.
TEST(Sample, PValuesOfAnIndependentWireAreUniform) {
  constexpr u64 runs = 400;
  for (const char* wire : {"(x + m) % 4", "(x + m) % 8 * (n % 2) % 7", "((x + m) & n & k) % 8", "(x + m) % 8 & p"}) {
    const Job job =
        job_of(fmt::format("secret x in [0, 8)\n{}mask m in [0, 8)\nmask n in [0, 8)\nmask k in [0, 8)\nw := {}",
                           std::string_view(wire).ends_with('p') ? "public p in [0, 8)\n" : "", wire));
    const std::vector<double> values = p_values(job, 0, 1 << 14, runs);
    // The distance of Kolmogorov and Smirnov passes this in one test of 100,000.
    for (double p = 0.02; p < 1; p += 0.02)
      EXPECT_LT(std::abs(share_below(values, p) - p), 2.47 / std::sqrt(runs)) << wire;
  }
}

// Its cells and its parities are not independent tests, so allowing for both errs on the safe side.
TEST(Sample, PValuesOfAWideIndependentSetAreNotTooSmall) {
  constexpr u64 runs = 2000;
  const Job job = job_of("secret x in [0, 2**80)\nmask m in [0, 2**80)\nmask n in [0, 2**80)\nw := (x ^ m) & n");
  const std::vector<double> values = p_values(job, 0, 1 << 13, runs);
  for (const double p : {0.02, 0.1, 0.3, 0.5})
    EXPECT_LT(share_below(values, p), p + 4.5 * std::sqrt(p * (1 - p) / runs));
  EXPECT_GT(share_below(values, 0.5), 0.2);
}

// The wire is set for one mask in `one_in` more where x is 1. The groups have x = 0, 1, one of these, and either, so
// the noncentrality of the test is 11/16 of N / one_in^2. It reaches the threshold of about 26 at N = 38 one_in^2.
TEST(Sample, APlantedLeakShowsAtTheTracesThatTheoryGives) {
  constexpr u64 runs = 40;
  const double threshold = std::pow(10, -static_cast<double>(threshold_for(1)) / score_unit);
  for (const u64 one_in : {16, 64}) {
    const Job job = job_of(fmt::format("secret x in [0, 2)\nmask m in [0, {0})\nw := m < {0} / 2 + x", one_in));
    const u64 needed = 38 * one_in * one_in;
    EXPECT_LT(share_below(p_values(job, 0, needed / 4, runs), threshold), 0.15) << one_in;
    EXPECT_NEAR(share_below(p_values(job, 0, needed, runs), threshold), 0.55, 0.35) << one_in;
    EXPECT_GT(share_below(p_values(job, 0, needed * 3, runs), threshold), 0.9) << one_in;
  }
}

TEST(Sample, ALeakAmongEightyBitsIsSuspect) {
  const std::string head = "secret x in [0, 2)\nmask m in [0, 2**79)\nwire w in [0, 2**80) = m * 2 + ";
  for (const char* leak : {"(x ^ m >> 40 & 1)", "(x ^ (m >> 7 & m >> 60 & 1))", "(x ^ popcount(m) % 2)"})
    EXPECT_TRUE(glance_at(job_of(head + leak), {1, 1 << 13, {0}}, 1)[0].lead) << leak;
}

TEST(Sample, ItsLeadIsAValueThatTheSecondSecretsLack) {
  const Job job = job_of("secret x in [0, 4)\nmask m in [0, 4)\nw := x & m");
  const Lead lead = *glance_at(job, {1, 1 << 12, {0}}, 1)[0].lead;
  const Oracle oracle(job);
  const Point more = Groups(job, 1).point_of(lead[0]);
  const Values value{more[0] & more[1]};
  EXPECT_GT(oracle.count_among(4, 0, more, value), oracle.count_among(4, 0, Groups(job, 1).point_of(lead[1]), value));
}

TEST(Sample, TheAuditOfProofsCatchesAWrongOne) {
  const Job job = job_of("secret x in [0, 4)\nmask m in [0, 4)\nhidden := x ^ m\nbare := x & m");
  EXPECT_EQ(audit_by_sampling(job, {0}, 1).passed, 1U);
  EXPECT_THROW(audit_by_sampling(job, {0, 1}, 1), MachineError);
}

}  // namespace
}  // namespace vgpu::test
