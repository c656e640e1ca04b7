// A report in each of its forms.
#pragma once

#include <string>

#include "running/judge/report.h"

namespace vgpu {

// Long lists are cut unless `in_full`.
std::string text_findings(const Report& report, bool in_full);
// The notes, the time and the outcome.
std::string text_closing(const Report& report);
inline std::string text_report(const Report& report, bool in_full) {
  return text_findings(report, in_full) + text_closing(report);
}

std::string json_report(const Report& report);
std::string html_report(const Report& report);
std::string junit_report(const Report& report);
std::string sarif_report(const Report& report);
std::string vcd_report(const Report& report);

}  // namespace vgpu
