#include <gtest/gtest.h>

#include <utility>

#include "running/state/job_format.h"
#include "tests/unit/masked_programs.h"
#include "tests/unit/oracle.h"

namespace vgpu::test {
namespace {

void expect_definition(Notion::Kind kind, MethodChoice method, size_t programs) {
  std::mt19937_64 random(seed_for(130 + static_cast<u64>(kind)));
  std::array<size_t, 2> verdicts{};
  for (size_t count = 0; count < programs; ++count) {
    const MaskedProgram program(random);
    const size_t order = 1 + random() % (random() % 8 == 0 ? program.shares() : program.shares() - 1);
    SCOPED_TRACE(fmt::format("{}\n{}", Notion{kind, order}.name(), program.text()));
    const Job job = job_of(program.text(), {.selection = {.probes = {"s0[0]"}, .notions = {{kind, order}}}});
    const CheckReport check = run_job(job, method).checks.back();
    ASSERT_EQ(check.holds, program.keeps(kind, order)) << check.detail;
    ++verdicts[*check.holds];
    if (!*check.holds) {
      EXPECT_LE(check.attack->probes.size(), order);
      program.expect_attack(kind, *check.attack);
    }
    EXPECT_EQ(write_job(read_job(write_job(job))), write_job(job));
  }
  EXPECT_GT(std::min(verdicts[0], verdicts[1]), programs / 20);
}

TEST(Notions, ProbingMeetsItsDefinition) { expect_definition(Notion::Kind::probing, MethodChoice::automatic, 400); }
TEST(Notions, NiMeetsItsDefinition) { expect_definition(Notion::Kind::ni, MethodChoice::automatic, 400); }
TEST(Notions, SniMeetsItsDefinition) { expect_definition(Notion::Kind::sni, MethodChoice::automatic, 400); }
TEST(Notions, PiniMeetsItsDefinition) { expect_definition(Notion::Kind::pini, MethodChoice::automatic, 400); }

TEST(Notions, EnumerationAloneMeetsTheDefinitions) {
  for (const auto kind : {Notion::Kind::probing, Notion::Kind::ni, Notion::Kind::sni, Notion::Kind::pini})
    expect_definition(kind, MethodChoice::enumerate, 60);
}

// Masks, and now and then a product of shares, are added to a sharing in a random order. So many sets have a probe that
// one mask hides, and many just fail. The last wire makes the checker use gates, whatever the modulus is.
std::string random_refresh(std::mt19937_64& random, size_t shares, size_t modulus) {
  const size_t masks = shares - 1 + random() % (modulus == 2 ? 3 : 2);
  std::string text =
      fmt::format("let q = {}\nsecret x in [0, q)\nshares a[{}] in [0, q) sum x\nmask r[{}] in [0, q)\nlet c = a\n",
                  modulus, shares, masks);
  for (size_t mask = 0; mask < masks; ++mask) {
    const size_t first = (mask + (random() % 8 == 0 ? 1 : 0)) % shares;
    std::string term = fmt::format("r[{}]", mask);
    if (random() % 4 == 0)
      text += fmt::format("t := ({} + a[{}] * a[{}]) % q\n", std::exchange(term, "t"), first, random() % shares);
    const size_t second = (first + 1 + (mask < shares ? 0 : random() % (shares - 1))) % shares;
    text += fmt::format("c[{0}] := (c[{0}] + {2}) % q\nc[{1}] := (c[{1}] - {2}) % q\n", first, second, term);
  }
  return text + "output c\nmixed := r[0] ^ r[1]";
}

TEST(Notions, SetsThatAreLeftOutChangeNoVerdict) {
  std::mt19937_64 random(seed_for(134));
  std::map<size_t, size_t> attacks;  // by size, and 0 for none
  for (size_t count = 0; count < 160; ++count) {
    const size_t modulus = count / 4 % 2 == 0 ? 2 : 3 + 3 * (random() % 4 / 3);
    const size_t shares = modulus == 2 ? 4 + random() % 2 : 3;
    const Notion notion{static_cast<Notion::Kind>(count % 4), shares == 3 ? 2 : shares - 1 - random() % 2};
    const std::string text = random_refresh(random, shares, modulus);
    SCOPED_TRACE(notion.name() + "\n" + text);
    const Job job = job_of(text, {.selection = {.probes = {"a[0]"}, .notions = {notion}}});
    const CheckReport pruned = run_job(job, MethodChoice::automatic).checks.back();
    const CheckReport plain = run_job(job, MethodChoice::enumerate).checks.back();
    ASSERT_EQ(pruned.holds, plain.holds);
    const size_t size = plain.attack ? plain.attack->probes.size() : 0;
    EXPECT_EQ(pruned.attack ? pruned.attack->probes.size() : 0, size);
    EXPECT_TRUE(size != 0 || pruned.sets == plain.sets);
    ++attacks[size];
  }
  for (const size_t size : {0, 2, 3, 4}) EXPECT_GT(attacks[size], 0) << size;
}

CheckReport check_of(const std::string& text, Notion::Kind kind, size_t order, u64 effort = 0) {
  const Job job =
      job_of("secret x in [0, 5)\nshares a[3] in [0, 5) sum x\n" + text, {.selection = {.notions = {{kind, order}}}});
  return verify(job, {.plan = {MethodChoice::automatic, effort}, .wants_advice = false}).checks.back();
}

TEST(Notions, EverySetIsCountedOnce) {
  // Three shares, a mask and one more value; the copy and the constant add no set.
  const std::string text = "mask r in [0, 5)\nt := (a[0] + r) % 5\ncopy := t\nfixed := 3\noutput a";
  EXPECT_EQ(check_of(text, Notion::Kind::ni, 2).sets, 5 + 10);
  EXPECT_EQ(check_of(text, Notion::Kind::pini, 2).sets, 5 + 3 + 10 + 5 * 3 + 3);
}

TEST(Notions, AShareOfAnOddRangeIsRandomAmongGatesToo) {
  EXPECT_EQ(check_of("high := a[1] >> 2", Notion::Kind::probing, 3).holds, false);
}

TEST(Notions, ASecretThatBypassesItsSharesIsNoShare) {
  const CheckReport check = check_of("t := (x - a[1] - a[2]) % 5", Notion::Kind::ni, 1);
  ASSERT_EQ(check.holds, false);
  EXPECT_EQ(check.attack->depends_on, std::vector<std::string>{"x"});
}

TEST(Notions, WhatIsBeyondTheEffortStaysOpen) {
  const std::string text =
      "mask r[4] in [0, 2**40)\nt := (a[0] * r[0] + a[1] * r[1] * r[2] + r[3] * r[3] + r[3] * a[2]) % 1000003";
  const CheckReport check = check_of(text, Notion::Kind::ni, 1, 100);
  EXPECT_EQ(check.holds, std::nullopt);
  EXPECT_NE(check.detail.find("t:4 is undecided"), std::string::npos) << check.detail;
}

}  // namespace
}  // namespace vgpu::test
