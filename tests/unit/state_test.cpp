#include <gtest/gtest.h>

#include "reports/formats/formats.h"
#include "running/state/division.h"
#include "running/state/job_format.h"
#include "running/state/state_format.h"
#include "support/errors.h"
#include "support/files.h"
#include "tests/unit/random_gadgets.h"

namespace vgpu::test {
namespace {

// Without what depends on how the work was split.
std::string findings_of(Report report) {
  for (WireReport& wire : report.wires)
    std::tie(wire.points_evaluated, wire.method, wire.backend, wire.is_compared_with_count) =
        std::tuple(0, "", "", false);
  return json_report({.wires = report.wires, .checks = report.checks});
}

TEST(State, ShardsInAnyOrderMergeToTheWholeRun) {
  RandomGadgets random(seed_for(40));
  for (const Family family : {Family::any, Family::piecewise}) {
    random.for_each(family, 40, [&](const Job& job, const Oracle& oracle) {
      const TemporaryFolder folder;
      const MethodChoice method = random.between(0, 1) == 0 ? MethodChoice::automatic : MethodChoice::enumerate;
      const auto count = static_cast<u64>(random.between(2, 4));
      std::vector<std::string> paths;
      for (u64 index = 1; index <= count; ++index) {
        const auto path = paths.insert(paths.begin() + random.between(0, std::ssize(paths)),
                                       fmt::format("{}/{}", folder.path(), index));
        EXPECT_LE(verify(job, {.plan = {method}, .shard = {index, count}, .checkpoint = *path}).exit_code(), 1);
      }
      const Report merged = merge_states(paths, {}, false);
      oracle.expect_matches(merged);
      EXPECT_EQ(findings_of(merged), findings_of(run_job(job, method)));
      EXPECT_EQ(write_job(read_job(write_job(job))), write_job(job));
    });
  }
}

TEST(State, EveryFlippedBitAndEveryCutIsRefused) {
  const TemporaryFolder folder;
  const std::string path = folder.path() + "/state";
  verify(load_gadget(find_source("barrett"), {.params = {{"q", 13}}}), {.checkpoint = path});
  const std::string bytes = read_file(path, 1 << 20);
  EXPECT_EQ(write_state(read_state(bytes, path)), bytes);
  for (size_t at = 0; at < bytes.size(); ++at) {
    std::string damaged = bytes;
    damaged[at] = static_cast<char>(damaged[at] ^ 1 << at % 8);
    EXPECT_THROW(read_state(damaged, path), InputError) << at;
    EXPECT_THROW(read_state(bytes.substr(0, at), path), InputError) << at;
  }
}

TEST(State, NoSecretIsMergedTwice) {
  Progress progress{.masks = 1, .range = 1, .done = SpanSet(Span{0, 5})};
  EXPECT_THROW(progress.merge({.done = SpanSet(Span{4, 6})}), MachineError);
}

TEST(Division, OnlyAllPartsOfTheSameGatesAreAProofAndOpenOnesAreTriedAgain) {
  const std::string question = question_of_probe(3);
  const Finding clear{Finding::Outcome::clear, 9, "enumerate"};
  const Finding halves{.budget = 9, .parts = {"these", 2}};
  State state;
  state.findings = {{key_of_division(question), halves},
                    {key_of_part(question, "these", 0, 2), clear},
                    {key_of_part(question, "these", 1, 2), {.budget = 9, .remark = "no memory"}},
                    {key_of_part(question, "these", 1, 3), clear},
                    {key_of_part(question, "others", 1, 2), clear}};
  join_all_parts(state);
  EXPECT_EQ(state.finding(question), nullptr);
  EXPECT_EQ(Division(state, question).describe(),
            "1 of 2 parts of its gates are enumerated; one stayed open: no memory");

  forget_divisions(state);
  EXPECT_EQ(state.findings.size(), 3);
  state.findings[key_of_division(question)] = halves;
  state.findings[key_of_part(question, "these", 1, 2)] = {Finding::Outcome::clear, 9, "enumerate on cuda"};
  join_all_parts(state);
  EXPECT_TRUE(state.findings[question].is_clear());
  EXPECT_EQ(state.findings[question].method_and_backend().second, "cpu+cuda");
}

}  // namespace
}  // namespace vgpu::test
