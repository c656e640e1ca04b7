// The method that gets the figures from the circuit's structure.
#pragma once

#include <memory>

#include "methods/tally/task.h"

namespace vgpu {

// For a task of one output in an indexable space. Null where it does not apply. The judgement rests on a sample of the
// secrets, so an engine may still throw CountDoesNotApply; it never guesses.
std::unique_ptr<Method> plan_count(const Task& task);

// Only the form of the method for an output that is itself piecewise affine, whose cost may be far below the number of
// secrets.
std::unique_ptr<Method> plan_affine_count(const Task& task);

}  // namespace vgpu
