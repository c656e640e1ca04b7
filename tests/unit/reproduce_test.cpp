#include "reports/paper/reproduce.h"

#include <gtest/gtest.h>

#include <set>

namespace vgpu::test {
namespace {

Source model(const std::string& output) {
  return {"broken",
          "param q = 2\nparam s = bitlen(q - 1)\nsecret x in [0, q)\nmask m in [0, q)\nwire out in [0, q) = " + output,
          "."};
}

std::set<std::string> failing_claims(PaperModels models) {
  models.small_primes = {2, 5};
  models.nist_moduli = {37, 41};
  std::set<std::string> ids;
  for (const ClaimResult& result : reproduce_paper({}, models)) {
    if (result.outcome == ClaimResult::Outcome::fails) ids.insert(result.id);
  }
  return ids;
}

using Ids = std::set<std::string>;

TEST(Reproduce, ThePapersGadgetsPass) { EXPECT_EQ(failing_claims({}), Ids()); }

// Between them these four break every claim.
TEST(Reproduce, AFreshMaskThatIsNotAdded) {
  EXPECT_EQ(failing_claims({.identity = model("x + 0 * m")}),
            (Ids{"A1", "A2", "A3", "A4", "A5", "A6", "A7", "A8", "A9", "A10", "A12", "A15", "A16"}));
}

TEST(Reproduce, ABarrettThatGivesMostlyZero) {
  EXPECT_EQ(failing_claims({.barrett = model("m == 0 ? x : 0")}),
            (Ids{"A3", "A6", "A7", "A8", "A10", "A11", "A14", "A15", "A17", "A18"}));
}

TEST(Reproduce, AnAlgebraicMapThatIsWrong) {
  EXPECT_EQ(failing_claims({.barrett_algebraic = model("m < 3 ? x : (x - m) % q")}), (Ids{"A13", "A17"}));
  EXPECT_EQ(failing_claims({.barrett_algebraic = model("((x + 2**s - m) % 2**s + (x == 40 && m == 7)) % q")}),
            Ids{"A17"});
}

TEST(Reproduce, AMontgomeryThatIgnoresItsMask) {
  EXPECT_EQ(failing_claims({.montgomery = model("x + 0 * m")}), (Ids{"T2a", "T2b", "T2c", "T2d"}));
}

}  // namespace
}  // namespace vgpu::test
