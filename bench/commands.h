// Times whole commands, as users run them. A child's peak memory starts from its parent's, so these come first.
#pragma once

#include "bench/results.h"

namespace vgpu::bench {

// The built-in reductions with all their figures. `plain_seconds` is the plain loop's time for the paper's secrets.
void time_reductions(double plain_seconds, bool is_quick, Results& results);

// On a netlist, so without the time in Yosys.
void time_designs(bool is_quick, Results& results);
void time_simulation(bool is_quick, Results& results);

}  // namespace vgpu::bench
