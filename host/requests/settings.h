// A request, checked and in the library's terms. Every function throws InputError.
#pragma once

#include "front_ends/probes/gadget.h"
#include "running/commands/verify.h"
#include "verify_gpu/request.h"

namespace vgpu {

using verify_gpu::Request;

Params parse_params(const verify_gpu::Params& params);
Tools tools_of(const Request& request);
std::optional<Baseline> baseline_of(const Request& request);

// Throws Stopped if the request is cancelled, or soon after the deadline. A histogram is of one secret, so it ignores
// `reveal`.
Job load_job(const Request& request, Clock::time_point deadline = Clock::time_point::max(),
             bool ignores_reveal = false);

// The same for a run, which may take the cycles of a design in order, and reports a stop once a design has been read.
Subject load_subject(const Request& request, const VerifyOptions& options);

u64 memory_of(const Request& request);
unsigned threads_of(const Request& request);
Hardware hardware_of(const Request& request);

// Without the hardware, whose absence is a lesser error than a wrong gadget.
VerifyOptions verify_options(const Request& request);
VerifyOptions simulation_options(const Request& request);

}  // namespace vgpu
