// The runs that the claims are judged on, each made once.
#pragma once

#include <map>

#include "circuit/job.h"
#include "reports/paper/reproduce.h"
#include "running/judge/report.h"

namespace vgpu {

// A gadget over Z_q, and the multiplicity that is claimed for it.
struct Specimen {
  Source source;
  u64 q = 0;
  BigInt k;
};

class Laboratory {
 public:
  explicit Laboratory(Hardware hardware) : hardware_(std::move(hardware)) {}

  // The last wire of the chain. Small moduli are enumerated.
  const WireReport& output(const std::vector<Source>& stages, u64 q);

  // Whether two gadgets have the same output at every point, as one assertion on both circuits.
  CheckReport equality(const Source& a, const Source& b, u64 q, u64 s) const;

  // Seeded gadgets from tables, with multiplicities counted by a plain loop: a constant one, with k = q, and others
  // from nearly uniform to lopsided.
  static std::vector<Specimen> random_specimens(u64 q);

  static bool enumerates(u64 q) { return q <= 31; }

 private:
  Report run(const Job& job, u64 q) const;

  Hardware hardware_;
  std::map<std::string, WireReport> outputs_;
};

}  // namespace vgpu
