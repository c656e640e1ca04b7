// Phrases on causes and assumptions, for all formats.
#pragma once

#include "reports/formats/table.h"
#include "running/judge/report.h"

namespace vgpu {

// "LEAKS: 2 causes; 216 of 1,853 probes leak; 0 are undecided". Empty if nothing leaks.
std::string headline_of(const Report& report);

// Whether a probe leaks that is neither waived nor in the baseline.
bool has_new_leak(const Report& report);

// "0.25" and "1e3". Either may be beyond the range of a double.
std::string gap_text(const LeakWitness& witness);
std::string traces_text(const LeakWitness& witness);

// "waived", "in the baseline", "unused", or several of those, or nothing.
std::string standing_of(const WireReport& cause);

// A heading, and a row for each group.
std::vector<TableRow> cause_rows(const Report& report, const std::vector<CauseGroup>& groups);

// The leaks that are new since the baseline, and those that are gone.
std::vector<std::string> baseline_lines(const Report& report);

// "a, b and 3 more".
std::string few_of(std::vector<std::string> names);

}  // namespace vgpu
