// Histograms reduced to what a picture can show. A bucket keeps its least and its greatest count, never a mean, so one
// odd cell among millions stays visible.
#pragma once

#include "running/judge/report.h"
#include "running/state/state.h"

namespace vgpu {

// Spends about `budget` nanoseconds on the heat map; it always has the secrets of the witnesses.
// Nothing if the probe has no tally, or one secret's histogram takes too long.
std::optional<Plots> make_plots(const Plan& plan, const Route& route, const State& state, double budget);

}  // namespace vgpu
