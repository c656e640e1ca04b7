// The method that gets the figures from the circuit's structure.
#pragma once

#include <functional>
#include <memory>

#include "methods/enumerate/lanes/enumeration.h"

namespace vgpu {

struct CountOptions {
  // Gives the enumeration of single secrets, which a sweep needs; null if there is none.
  std::function<std::shared_ptr<const Enumeration>()> single_secrets;
  // Planning gives up once it has found this many pieces, and takes them off.
  u64* pieces_left = nullptr;
};

// For a task of one output in an indexable space. Null where it does not apply. The judgement rests on a sample of the
// secrets, so an engine may still throw CountDoesNotApply; it never guesses.
std::unique_ptr<Method> plan_count(const Task& task, const CountOptions& options = {});

}  // namespace vgpu
