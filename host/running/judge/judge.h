// From a plan and a state to verdicts. Everything is decided on integers.
#pragma once

#include "running/judge/evidence.h"
#include "running/judge/report.h"
#include "running/workers/resources.h"

namespace vgpu {

struct Verdicts {
  std::map<size_t, WireReport> probes;
  std::map<size_t, CheckReport> guards;
};

// For the plan's probes and guards. Throws MachineError if a witness does not replay.
Verdicts judge(const Plan& plan, const State& state, const Resources& resources, EvidenceFile& evidence);
Verdicts judge(const Plan& plan, const State& state, const Resources& resources);

// What is known of a probe before any method has run.
WireReport outline_of(const Job& job, const Probe& probe);

// For WireReport::observes, which is left to those who show it.
std::vector<std::string> observed_by(const Job& job, const Probe& probe);

CheckReport failed_check(const Job& job, const Guard& guard, const Point& point);
CheckReport judge_expectation(const Expectation& expectation, const WireReport& wire);

LeakWitness witness_from(const Job& job, const Contrast& contrast, const BigInt& masks, const Axes& secrets,
                         const Axes& known);

// These inputs of a point, by name.
Assignment named_inputs(const Job& job, const Point& point, const Axes& axes);

}  // namespace vgpu
