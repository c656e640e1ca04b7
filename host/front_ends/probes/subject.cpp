#include "front_ends/probes/subject.h"

#include "front_ends/probes/elaboration.h"
#include "support/stopping.h"

namespace vgpu {

Subject load_subject(const Source& source, const LoadOptions& options, InOrder in_order) {
  const bool may_unroll = in_order != InOrder::never && Unrolling::suits(options.selection);
  auto gadget = std::make_unique<Elaboration>(source, options, may_unroll);
  try {
    gadget->run();
    check_params(gadget->job, options.params);
    if (!may_unroll || gadget->job.model.cycles == 0) return {gadget->whole_job()};
  } catch (const Stopped&) {
    if (!gadget->job.has_design) throw;
    return {gadget->job_cut_short()};
  }
  Job cut_short = gadget->job_cut_short();
  auto unrolling = std::make_unique<Unrolling>(std::move(gadget));
  // A whole job has its nodes in another order, so the gadget is read again.
  if (in_order == InOrder::if_long && unrolling->first_horizon() == cut_short.model.cycles)
    return load_subject(source, options, InOrder::never);
  return {std::move(cut_short), std::move(unrolling)};
}

}  // namespace vgpu
