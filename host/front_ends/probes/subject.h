// What a run is about: a whole job, or the designs of one whose cycles are still to be unrolled.
#pragma once

#include "front_ends/probes/unrolling.h"

namespace vgpu {

struct Subject {
  Job job;  // cut short, if there is an unrolling
  std::unique_ptr<Unrolling> unrolling;
};

enum class InOrder { never, if_long, always };  // A run is long if its first horizon is not its end.

// It gives an unrolling where `in_order` and the selection allow that. A stop after a design has been read gives a
// job that is cut short.
Subject load_subject(const Source& source, const LoadOptions& options, InOrder in_order);

}  // namespace vgpu
