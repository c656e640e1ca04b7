// A wire's plots as inline SVG figures.
#pragma once

#include <string>

#include "running/judge/report.h"

namespace vgpu {

std::string plot_figures(const WireReport& wire);

}  // namespace vgpu
