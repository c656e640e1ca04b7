// Carries out a gadget's statements, after which its probes can be selected.
#pragma once

#include "front_ends/language/elaborator.h"
#include "front_ends/probes/gadget.h"

namespace vgpu {

// Its job has the shares free, and the probes of the gadget's own expectations alone.
struct Elaboration {
  Elaboration(const Source& source, LoadOptions load_options, bool reads_lazily = false);
  Elaboration(const Elaboration&) = delete;

  // Throws InputError and Stopped. Only job_cut_short() may be called after either.
  void run();

  // Runs it if need be, unrolls every cycle, and selects the probes of all.
  Job whole_job();

  // Stands for a job that a stop has kept from being made: it has no probe, and can never pass.
  Job job_cut_short() const;

  // Throws InputError unless there is a wire or an assertion.
  void check_not_empty() const;

  LoadOptions options;
  Job job;
  Scope scope{job};
  WireIndex wires{scope};
  Elaborator elaborator{options.params, options.tools, scope, wires};
};

// Throws InputError if one of them is none of the job's.
void check_params(const Job& job, const Params& params);

}  // namespace vgpu
