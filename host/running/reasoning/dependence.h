// Enumerates what deduction has left: gates, or the questions of a security notion.
#pragma once

#include <span>

#include "methods/prove/deduction/deduction.h"
#include "running/state/state.h"
#include "running/workers/resources.h"

namespace vgpu {

// Plans them as probes of jobs of their own, and so enumerates or counts on the CPU or the GPUs. No question takes more
// than `options.effort` points. A finding on a slice of the secrets is clear if all of those have the distribution of
// the first. Throws Stopped.
std::vector<Finding> enumerate_dependences(const Job& job, std::span<const Question> questions,
                                           const PlanOptions& options, const Resources& resources, Shard slice = {});

// Slices of questions that have the same one fit together, if their method is `enumerate`.
std::string fingerprint_of(const Job& job, const Question& question);

}  // namespace vgpu
