// Where reports go.
#pragma once

#include <string>
#include <vector>

#include "requests/settings.h"

namespace vgpu {

// Before the run: throws MachineError if a report cannot be written, and InputError if it would replace another
// report, the checkpoint, the gadget or another of the files that are read.
void check_outputs(const Request& request, const std::vector<std::string>& files_read = {});

// Those that the request names. Throws MachineError, after it has written all that it can.
void write_reports(const Request& request, const Report& report);

// To a file, or to standard output for "-".
void write_to(const std::string& path, std::string_view text);

}  // namespace vgpu
