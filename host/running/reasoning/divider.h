// Works the errands of state/division.h.
#pragma once

#include "methods/prove/deduction/deduction.h"
#include "running/reasoning/errand.h"
#include "running/workers/resources.h"

namespace vgpu {

// Each function throws Stopped.
class Divider {
 public:
  Divider(const Job& job, double memory);

  Finding divide(const Errand& errand) const;
  Finding work_part(const Errand& errand, const Resources& resources) const;

 private:
  Finding with_gates(const Errand& errand, const Enumerate& enumerate) const;

  Job job_;  // as a state holds it, since the gates follow the order of its nodes and all ranks need the same
  double memory_;
  Atlas atlas_;
};

}  // namespace vgpu
