// Asks the cycles of a design in order, and keeps of each only what is not proved.
//
// A few cycles at a time go through a screen (screen.h), which proves most of a secure design. While the carried state
// proves everything, later cycles are only foreseen, and none of them is kept.
// What is left is deduced on its whole cone, in batches that grow with the run, so that the cones are copied a bounded
// number of times. A sight is not asked in a cycle in which it shows nothing new, nor after its first leak. The job
// that is reported has the leaks, what is still open, and one cycle of each probe that is proved.
#pragma once

#include "front_ends/probes/unrolling.h"
#include "running/reasoning/side_job.h"

namespace vgpu {

// It goes on from the state's frontier, and leaves there how far it has come. A stop or a failure under --fail-fast
// ends it early, and the job is then cut short. The state gets the findings of the job's probes. Without
// `shows_proved`, a probe that is proved is a stand-in. Nothing if the stop came before the frontier was reached again.
std::optional<Job> ask_cycles(Unrolling& unrolling, bool shows_proved, State& state, Resources& resources,
                              const Ranks& ranks, const RunHooks& hooks);

}  // namespace vgpu
