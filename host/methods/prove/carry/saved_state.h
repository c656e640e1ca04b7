// A carried state as a checkpoint keeps it, so that a run that resumes does not carry it there again.
#pragma once

#include <string>

#include "methods/prove/carry/normal_form.h"
#include "methods/prove/carry/runs.h"

namespace vgpu::carry {

struct SavedState {
  u32 cycle = 0;
  std::string control;  // of the stepper, after the cycle before
  // Of what the forms and the runs mean. A release that numbers them in another way starts from cycle 0.
  u64 digest = 0;
  std::shared_ptr<const NormalForm> state;
  std::vector<Lanes> lanes;                    // by variable
  std::optional<std::pair<u32, Bit>> tangled;  // the cycle and the kept bit since which it has products
};

}  // namespace vgpu::carry
