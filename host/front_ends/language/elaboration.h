// From a syntax tree to a job.
#pragma once

#include "front_ends/language/gadget.h"
#include "front_ends/language/syntax.h"

namespace vgpu {

// Throws InputError.
Job elaborate(const std::vector<syntax::Statement>& statements, const Source& source, const LoadOptions& options);

}  // namespace vgpu
