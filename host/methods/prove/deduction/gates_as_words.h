// Gates as nodes of one bit, so that the engines can enumerate what renewal has left of them.
#pragma once

#include "methods/prove/deduction/deduction.h"
#include "methods/prove/logic/bit_question.h"

namespace vgpu {

// A job whose points are the question's valid valuations.
class GatesAsWords {
 public:
  explicit GatesAsWords(const BitQuestion& question);

  const Job& job() const { return job_; }
  const Question& question() const { return question_; }

  // A witness of the job's, as one of the question.
  BitLeak leak_of(const Contrast& contrast) const;

 private:
  struct Place {
    InputId input;
    u32 bit;
  };

  BigInt masks_;
  Job job_;
  Question question_;
  std::vector<Place> places_;  // by variable
};

// In the unit of costs.h, in which a point on bit slices counts as 1, as it does for the effort.
double cost_of_enumeration(const BitQuestion& question);

// For all its points, at the rate that docs/performance.md gives for a cone of gates. Counting wide values adds to
// that.
BigInt gpu_instructions_for(const BitQuestion& question);

}  // namespace vgpu
