// SIGINT, SIGTERM and SIGHUP as a request to stop cleanly.
#pragma once

#include <atomic>

namespace vgpu {

// Until this is called the signals end the process, which is right while there is nothing to save or to remove.
const std::atomic<bool>& stop_on_signals();

// Lets the signals end the process again. Throws Stopped if one has come.
void end_on_signals();

// A closed pipe or a limit on file size then shows as an error of the write, which can be reported.
void ignore_write_signals();

}  // namespace vgpu
