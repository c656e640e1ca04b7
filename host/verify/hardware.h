// Chooses where enumeration runs.
#pragma once

#include <string>
#include <vector>

namespace vgpu {

enum class BackendChoice { automatic, cuda, cpu };

struct Hardware {
  std::vector<int> devices;  // none: the CPU alone
  unsigned threads = 1;
  std::string description;  // what was taken, and why
};

// `threads` of 0 is all cores, and no `devices` is all of them. Throws MachineError if a GPU is demanded and there is
// none, and InputError for a device that does not exist.
Hardware choose_hardware(BackendChoice backend, const std::vector<int>& devices, unsigned threads);

}  // namespace vgpu
