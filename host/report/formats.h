// A report in each of its forms.
#pragma once

#include <string>

#include "verdict/report.h"

namespace vgpu {

// Long lists are cut unless `in_full`.
std::string text_report(const Report& report, bool in_full);
std::string json_report(const Report& report);
std::string html_report(const Report& report);
std::string junit_report(const Report& report);

}  // namespace vgpu
