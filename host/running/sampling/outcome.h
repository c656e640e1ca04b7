// What a sample says of each probe and each guard of its job.
#pragma once

#include "methods/sample/survey.h"
#include "running/judge/report.h"

namespace vgpu {

class SampleOutcome {
 public:
  // Throws InputError if a stored sample is not of this job, and Stopped.
  SampleOutcome(const Job& job, const Sample& sample);

  const Survey& survey() const { return survey_; }
  Simulation summary() const;

  // Nothing if no trace has tested the probe.
  std::optional<SampledEvidence> of_probe(size_t probe) const;

  struct GuardTrials {
    u64 points = 0;  // at which it held
    std::optional<Point> violation;
  };

  // For the guard at that position of the design. Its edge points come before the traces.
  GuardTrials of_guard(size_t position) const;

 private:
  std::optional<SampledEvidence> of_subject(u32 subject) const;

  const Job& job_;
  Sample sample_;
  Survey survey_;
  bool is_finished_;
};

// "it held at 65,792 points, edge values among them, which proves nothing".
std::string describe_trials(u64 points);

}  // namespace vgpu
