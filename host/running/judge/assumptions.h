// Applies waivers and the baseline to a report, and lists all that the report assumes.
#pragma once

#include "running/judge/report.h"

namespace vgpu {

// Marks the wire if it leaks or is suspect, and has an excuse.
void excuse_wire(const Job& job, const Probe& probe, WireReport& wire);

// Lets a check hold that has failed only by an excused leak.
void excuse_check(const Job& job, const Expectation& expectation, CheckReport& check);

// Once the report has all its wires and checks.
void add_assumptions(const Job& job, Report& report);

}  // namespace vgpu
