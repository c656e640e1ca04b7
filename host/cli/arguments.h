// The command line, as a command and its request.
#pragma once

#include "front_ends/probes/gadget.h"
#include "verify_gpu/request.h"

namespace vgpu {

struct Arguments : verify_gpu::Request {
  enum class Command { verify, simulate, histogram, merge, reproduce, gadgets, devices, init };

  Command command = Command::verify;
  bool quiet = false;
  bool verbose = false;
  Params secrets;                         // histogram
  std::vector<std::string> states;        // merge
  std::string builtin;                    // gadgets
  bool tests_devices = false;             // devices
  std::vector<std::string> design_files;  // init
  std::vector<std::string> include_folders;
  std::string top;
};

// Nothing if it has answered --help or --version. Throws InputError.
std::optional<Arguments> parse_arguments(int count, const char* const* words);

}  // namespace vgpu
