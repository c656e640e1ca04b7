#include "tests/unit/oracle.h"

#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <numeric>

#include "circuit/supports.h"
#include "running/judge/judge.h"

namespace vgpu {

// NOLINTNEXTLINE(readability-identifier-naming): GoogleTest names it
void PrintTo(const BigInt& value, std::ostream* out) { *out << value.str(); }

namespace test {
namespace {

double ratio(const BigInt& a, const BigInt& b) { return static_cast<double>(a.to_real() / b.to_real()); }

}  // namespace

Job job_of(const std::string& text, const LoadOptions& options) {
  return load_gadget({"test.gadget", text, "."}, options);
}

Report run_job(const Job& job, MethodChoice method, const std::vector<int>& devices, unsigned threads) {
  return verify(job, {.plan = {method}, .hardware = {devices, threads}, .wants_advice = false});
}

u64 seed_for(u64 test) {
  const char* seed = std::getenv("VERIFY_GPU_TEST_SEED");
  return (seed != nullptr ? parse_integer(seed).value_or(0).to_u64() : 0) * 1000 + test;
}

Oracle::Oracle(const Job& job) : job_(job), space_(job.whole_space()), violations_(job.guards.size()) {
  std::vector<NodeId> all(job.circuit.size());
  std::iota(all.begin(), all.end(), NodeId());
  Axes declared;
  for (InputId id = 0; id < job.inputs.size(); ++id) declared.push_back({id, job.inputs[id].range});
  counts_.assign(job.probes.size(), std::vector<ValueCounts>(tuple_count(space_.secrets).to_u64()));
  ReferenceEvaluator evaluator(job.circuit);
  Point point;
  for (u64 index = 0, points = tuple_count(declared).to_u64(); index < points; ++index) {
    set_tuple(declared, index, point);
    evaluator.evaluate(all, point);
    for (size_t guard = 0; guard < job.guards.size(); ++guard) {
      if (!violations_[guard] && evaluator[job.guards[guard].violated] != 0) violations_[guard] = point;
    }
    const u64 secret = tuple_index(space_.secrets, point).to_u64();
    for (size_t probe = 0; probe < job.probes.size(); ++probe) {
      Values values;
      for (const size_t wire : job.probes[probe].wires) values.push_back(evaluator[job.wires[wire].node]);
      counts_[probe][secret][values] += 1;
    }
  }
}

bool Oracle::breaks_precondition() const {
  for (size_t guard = 0; guard < job_.guards.size(); ++guard) {
    if (violations_[guard] && job_.guards[guard].kind == Guard::Kind::precondition) return true;
  }
  return false;
}

bool Oracle::is_independent(size_t probe) const {
  return std::ranges::count(counts_[probe], counts_[probe][0]) == std::ssize(counts_[probe]);
}

BigInt Oracle::count_among(const BigInt& tuples, size_t probe, const Point& point, const Values& value) const {
  const ValueCounts& row = counts_[probe][tuple_index(space_.secrets, point).to_u64()];
  const BigInt scaled = row.contains(value) ? row.at(value) * tuples : 0;
  EXPECT_EQ(scaled % tuple_count(space_.masks), 0);
  return scaled / tuple_count(space_.masks);
}

bool Oracle::leaves_range(const Probe& probe) const {
  for (size_t index = 0; index < job_.guards.size(); ++index) {
    const Guard& guard = job_.guards[index];
    if (violations_[index] && guard.kind == Guard::Kind::wire_range && std::ranges::count(probe.wires, guard.wire) != 0)
      return true;
  }
  return false;
}

Assignment Oracle::secret_named(u64 index) const {
  Point point = job_.origin();
  set_tuple(space_.secrets, index, point);
  return named_inputs(job_, point, space_.secrets);
}

void Oracle::expect_matches(const Report& report, bool may_be_open) const {
  for (size_t index = 0; index < job_.guards.size(); ++index) {
    const Guard& guard = job_.guards[index];
    const auto check = std::ranges::find(report.checks, guard.name, &CheckReport::name);
    if (check == report.checks.end()) {
      EXPECT_FALSE(violations_[index]) << guard.name << " is violated, and not reported";
    } else if (check->holds || !may_be_open) {
      ASSERT_EQ(check->holds, std::optional(!violations_[index])) << guard.name;
      // A sampled point is replayed, but need not be the first.
      for (size_t id = 0; violations_[index] && check->method != "simulation" && id < job_.inputs.size(); ++id) {
        EXPECT_EQ(check->counterexample->at(id).second, violations_[index]->at(id)) << guard.name;
      }
    }
  }
  for (size_t index = 0; index < report.wires.size(); ++index) {
    const WireReport& wire = report.wires[index];
    SCOPED_TRACE(wire.name + " by " + wire.method);
    if (may_be_open && !wire.is_settled()) continue;
    const bool is_outside = leaves_range(job_.probes[index]);
    ASSERT_STREQ(name_of(wire.status), is_outside ? "out_of_range" : "decided") << wire.reason;
    if (!is_outside) expect_wire(job_.probes[index], counts_[index], wire);
  }
}

void Oracle::expect_verdicts(const Report& report, bool may_be_open) const {
  for (size_t index = 0; index < job_.guards.size(); ++index) {
    const Guard& guard = job_.guards[index];
    const auto check = std::ranges::find(report.checks, guard.name, &CheckReport::name);
    const std::optional<bool> holds = check == report.checks.end() ? true : check->holds;
    EXPECT_TRUE(holds ? holds == !violations_[index] : may_be_open) << guard.name;
  }
  for (size_t index = 0; index < report.wires.size(); ++index) {
    const WireReport& wire = report.wires[index];
    SCOPED_TRACE(wire.name + " by " + wire.method);
    if (may_be_open && !wire.is_settled()) continue;
    const bool is_outside = leaves_range(job_.probes[index]);
    ASSERT_STREQ(name_of(wire.status), is_outside ? "out_of_range" : "decided") << wire.reason;
    if (is_outside) continue;
    ASSERT_EQ(wire.is_independent, is_independent(index));
    if (wire.leaks()) expect_leak(index, wire);
  }
}

void Oracle::expect_leak(size_t probe, const WireReport& wire) const {
  ASSERT_TRUE(wire.leak_witness);
  const LeakWitness& leak = *wire.leak_witness;
  const BigInt repeats = tuple_count(space_.masks) / wire.masks;
  for (const size_t side : {0, 1}) {
    u64 secret = 0;
    while (secret < counts_[probe].size() && secret_named(secret) != leak.secrets[side]) ++secret;
    const ValueCounts& row = counts_[probe].at(secret);
    EXPECT_EQ(leak.counts[side], row.contains(leak.value) ? row.at(leak.value) / repeats : 0);
  }
  EXPECT_NE(leak.counts[0], leak.counts[1]);
}

void Oracle::expect_wire(const Probe& probe, const std::vector<ValueCounts>& rows, const WireReport& wire) const {
  const BigInt masks = tuple_count(job_.space_of(Supports(job_.circuit).of(job_.nodes_of(probe))).masks);
  const BigInt repeats = tuple_count(space_.masks) / masks;
  const BigInt range = job_.range_of(probe);
  std::map<BigInt, BigInt> spectrum;
  ValueCounts totals;
  BigInt most;
  Witness witness;
  double distance = 0;
  for (u64 secret = 0; secret < rows.size(); ++secret) {
    const BigInt empty = range - rows[secret].size();
    if (empty != 0) spectrum[0] += empty;
    BigInt deviation = empty * masks;
    for (const auto& [value, repeated] : rows[secret]) {
      const BigInt count = repeated / repeats;
      spectrum[count] += 1;
      totals[value] += repeated;
      deviation += (count * range - masks).abs();
      if (count > most) std::tie(most, witness) = std::pair(count, Witness{secret_named(secret), value});
    }
    distance = std::max(distance, ratio(deviation, masks * range * 2));
  }
  double leakage = 0;
  for (const ValueCounts& row : rows) {
    for (const auto& [value, count] : row)
      leakage += ratio(count, space_.points()) * std::log2(ratio(count * rows.size(), totals[value]));
  }

  const Figures& figures = *wire.figures;
  EXPECT_EQ(std::tuple(wire.secrets, wire.masks, wire.range), std::tuple(BigInt(rows.size()), masks, range));
  EXPECT_EQ(std::pair(figures.min_count, figures.max_count), std::pair(spectrum.begin()->first, most));
  EXPECT_EQ(figures.spectrum, spectrum.size() <= max_spectrum_entries ? std::optional(spectrum) : std::nullopt);
  EXPECT_EQ(wire.is_uniform, spectrum.size() == 1);
  EXPECT_DOUBLE_EQ(figures.k, ratio(most * range, masks));
  EXPECT_NEAR(figures.leakage_bits, leakage, 1e-9);
  EXPECT_NEAR(figures.distance_from_uniform, distance, 1e-12);
  EXPECT_EQ(std::pair(figures.witness.secret, figures.witness.value), std::pair(witness.secret, witness.value));
  EXPECT_FALSE(figures.witness.masks.empty());

  const auto other = std::ranges::find_if(rows, [&](const ValueCounts& row) { return row != rows[0]; });
  ASSERT_EQ(wire.is_independent, other == rows.end());
  ASSERT_EQ(wire.leak_witness.has_value(), other != rows.end());
  if (!wire.leak_witness) return;
  const LeakWitness& leak = *wire.leak_witness;
  const auto count_in = [&](const ValueCounts& row) {
    return row.contains(leak.value) ? row.at(leak.value) / repeats : 0;
  };
  EXPECT_EQ(leak.secrets, (std::array{secret_named(0), secret_named(other - rows.begin())}));
  EXPECT_EQ(leak.counts, (std::array{count_in(rows[0]), count_in(*other)}));
  EXPECT_NE(leak.counts[0], leak.counts[1]);
}

}  // namespace test
}  // namespace vgpu
