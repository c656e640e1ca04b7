// Works the attempts of state/division.h.
#pragma once

#include "methods/prove/deduction/deduction.h"
#include "running/state/attempt.h"
#include "running/workers/resources.h"

namespace vgpu {

// Each function throws Stopped.
class Divider {
 public:
  Divider(const Job& job, double memory);

  Finding divide(const Attempt& attempt) const;
  Finding work_part(const Attempt& attempt, const Resources& resources) const;

 private:
  Finding with_gates(const Attempt& attempt, const Enumerate& enumerate) const;

  Job job_;  // as a state holds it, since the gates follow the order of its nodes and all ranks need the same
  double memory_;
  JobGraphs graphs_;
};

}  // namespace vgpu
