#include "tests/unit/engine_checks.h"

#include <gtest/gtest.h>

#include "methods/enumerate/cpu/cpu_enumeration.h"
#include "methods/tally/tally_builder.h"

namespace vgpu::test {

Task whole_task(const Job& job) {
  auto circuit = std::make_shared<Circuit>();
  Task task{circuit, job.whole_space()};
  const auto copy = [&](NodeId node) { return Simplifier(*circuit).copy(job.circuit, {&node, 1})[0]; };
  for (const Wire& wire : job.wires) {
    const NodeId value = copy(wire.node);
    task.outputs.push_back(
        {*KeyCodec().encode(*circuit, {&value, 1}, {&wire.range, 1}, &task.space), false, wire.range.size()});
  }
  for (const Guard& guard : job.guards) task.outputs.push_back({copy(guard.violated), true, 2});
  return task;
}

ChunkResult reference_result(const Task& task, Span secrets) {
  ChunkResult result{secrets};
  ReferenceEvaluator evaluator(*task.circuit);
  for (size_t output = 0; output < task.outputs.size(); ++output) {
    const NodeId node = task.outputs[output].node;
    const std::vector<NodeId> cone = task.circuit->cone({&node, 1});
    const auto histogram_of = [&](u64 secret) {
      Point point;
      set_tuple(task.space.secrets, secret, point);
      std::map<u64, u64> counts;
      for (u64 mask = 0, masks = task.mask_count(); mask < masks; ++mask) {
        set_tuple(task.space.masks, mask, point);
        evaluator.evaluate(cone, point);
        ++counts[evaluator[node].to_u64()];
      }
      Histogram histogram;
      for (const auto& [key, count] : counts) append(histogram, key, 1, count);
      return histogram;
    };
    TallyBuilder builder(task.scale(output), task.keys(output));
    const Histogram first = histogram_of(0);
    u64 violation = no_secret;
    for (u64 secret = secrets.begin; secret < secrets.end; ++secret) {
      const Histogram histogram = histogram_of(secret);
      if (task.outputs[output].is_guard) {
        if (histogram.back().end() > 1) violation = std::min(violation, secret);
        continue;
      }
      builder.add_histogram(secret, histogram);
      if (histogram != first) builder.mark_differing(secret);
    }
    result.tallies.emplace_back(std::move(builder).finish()).first_violation = violation;
  }
  return result;
}

void expect_shapes_agree(const Job& job, RandomGadgets& random,
                         const std::function<std::unique_ptr<Engine>(const Enumeration&)>& start) {
  const Task task = whole_task(job);
  const Span secrets{static_cast<u64>(random.between(0, static_cast<i64>(task.secret_count() - 1) / 2)),
                     task.secret_count()};
  const ChunkResult expected = reference_result(task, secrets);
  for (const Shape::Kind kind : {Shape::Kind::runs, Shape::Kind::bins, Shape::Kind::sorted}) {
    CpuEnumeration enumeration(task);
    enumeration.force_shape(kind);
    EXPECT_TRUE(start(enumeration)->run({.secrets = secrets}) == expected) << "shape " << static_cast<int>(kind);
  }
}

void expect_few_keys_agree(const Job& job, RandomGadgets& random,
                           const std::function<std::unique_ptr<Engine>(const Enumeration&)>& start) {
  Task task = whole_task(job);
  const auto circuit = std::make_shared<Circuit>(*task.circuit);
  Simplifier build(*circuit);
  for (const Output& whole : std::exchange(task.outputs, {})) {
    const auto width = static_cast<u64>(random.between(1, 3));
    task.outputs.push_back(
        whole.is_guard ? whole : Output{build.bits(whole.node, random.between(0, 2), width), false, 1 << width});
    task.outputs.push_back({build.bits(whole.node, 0, 1), false, 2});
  }
  task.circuit = circuit;
  const Span secrets{static_cast<u64>(random.between(0, static_cast<i64>(task.secret_count() - 1) / 2)),
                     task.secret_count()};
  const ChunkResult expected = reference_result(task, secrets);
  CpuEnumeration summed(task);
  summed.force_shape(Shape::Kind::sum);
  EXPECT_TRUE(start(summed)->run({.secrets = secrets}) == expected) << "summed";
  CpuEnumeration sliced(task);
  if (!sliced.force_slices()) return;
  EXPECT_TRUE(start(sliced)->run({.secrets = secrets}) == expected) << "sliced";
}

std::string gate_cone(size_t gates, size_t mask_bits, size_t live_bits) {
  std::mt19937_64 random(gates);
  std::string text = fmt::format("secret x in [0, 64)\nmask m in [0, 2**{})\n", mask_bits);
  size_t made = 0;
  for (; made < mask_bits + 6; ++made)
    text += fmt::format("let g{} = {} >> {} & 1\n", made, made < 6 ? "x" : "m", made < 6 ? made : made - 6);
  for (; made < live_bits; ++made) {
    const size_t first = random() % made;
    text += fmt::format("let g{} = g{} ^ g{} & g{}\n", made, made - 1, first, random() % made);
  }
  const size_t window = made;
  for (; made < window + gates / 2; ++made) {
    const size_t first = made - 1 - random() % window;
    text += fmt::format("let g{} = g{} ^ g{} & g{}\n", made, made - window, first, made - 1 - random() % window);
  }
  text += "wire w in [0, 2) = 0";
  for (size_t last = made - window; last < made; ++last) text += fmt::format(" ^ g{}", last);
  return text;
}

void expect_paper_gadgets(RandomGadgets& random, int count, MethodChoice method, const std::vector<int>& devices) {
  for (int i = 0; i < count; ++i) {
    const i64 q = random.between(2, 90);
    const auto least = static_cast<i64>(BigInt(q - 1).bit_length());
    const i64 s = random.between(least, i % 2 == 0 ? least + 1 : 63);
    const char* name = std::array{"montgomery", "barrett-algebraic", "identity"}[i % 3];
    SCOPED_TRACE(fmt::format("{} at q = {}, s = {}", name, q, s));
    const Job job = load_gadget(find_source(name), {.params = {{"q", q}, {"s", s}}});
    Oracle(job).expect_matches(run_job(job, method, devices));
  }
}

void expect_ml_dsa_shard(MethodChoice method, const std::vector<int>& devices) {
  constexpr i64 q = 8380417;
  constexpr Shard shard{2001, q / 2};
  const Job job = load_gadget(find_source("montgomery"), {.params = {{"q", q}}});
  const Report report = verify(job, {.plan = {method}, .hardware = {devices}, .shard = shard});
  // Secret x has min(x + 1, 2^s - q, q - 1 - x) values twice, and as many never.
  i64 doubled = 0;
  for (u64 x = shard.of(q).begin; x < shard.of(q).end; ++x)
    doubled += std::min<i64>(static_cast<i64>(x) + 1, (1 << 23) - q);
  const std::map<BigInt, BigInt> spectrum = {{0, doubled}, {1, q * shard.of(q).size() - 2 * doubled}, {2, doubled}};
  const WireReport& wire = report.wires.at(0);
  EXPECT_EQ(wire.method, method == MethodChoice::count ? "count" : "enumerate");
  EXPECT_TRUE(wire.figures->spectrum == spectrum);
  EXPECT_EQ(describe(wire.figures->witness.secret), "x = 4000");
  EXPECT_EQ(describe(*wire.leak_witness), "value 1 comes from 1 mask when x = 0, but from 2 when x = 4000");
  EXPECT_EQ(report.exit_code(), 0);
  EXPECT_FALSE(report.is_complete());
}

}  // namespace vgpu::test
