// Checks by computation each result of the paper (Iskander and Kirah, arXiv:2604.25878): Appendix A and Table 2.
#pragma once

#include <string>
#include <vector>

#include "front_ends/language/source.h"
#include "running/commands/hardware.h"
#include "support/big_int.h"

namespace vgpu {

// What stands in for the paper's gadgets. Tests put broken ones here, to show that each check can fail.
struct PaperModels {
  Source identity = find_source("identity");  // the butterfly, and the fresh mask
  Source barrett = find_source("barrett");
  Source barrett_algebraic = find_source("barrett-algebraic");
  Source montgomery = find_source("montgomery");
  std::vector<u64> small_primes = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31};
  std::vector<u64> nist_moduli = {3329, 8380417};
};

struct ClaimResult {
  enum class Outcome { holds, stated_exception, fails };

  std::string id;  // "A4" for row 4 of Appendix A, "T2a" for Table 2
  std::string reference;
  std::string claim;
  std::string parameters;
  BigInt points;
  std::string method;
  Outcome outcome = Outcome::holds;
  std::string detail;
};

std::vector<ClaimResult> reproduce_paper(const Hardware& hardware, const PaperModels& models = {});

bool all_claims_stand(const std::vector<ClaimResult>& results);
std::string claims_text(const std::vector<ClaimResult>& results);
std::string claims_json(const std::vector<ClaimResult>& results);

}  // namespace vgpu
