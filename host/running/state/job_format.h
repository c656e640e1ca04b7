// A job as bytes; see docs/state-format.md. Released formats must stay readable, and a job's bytes must stay the same,
// since they identify it.
#pragma once

#include <string>
#include <string_view>

#include "circuit/job.h"

namespace vgpu {

// Two runs are of the same job if their `identity` is the same. Names of files and line numbers are not part of it.
std::string write_job(const Job& job);
Job read_job(std::string_view bytes);
std::string job_identity(std::string_view bytes);

}  // namespace vgpu
