// What mpirun or srun says, in the environment, about the tasks that it has started.
#pragma once

#include <optional>
#include <string>

#include "support/integers.h"

namespace vgpu {

struct Launcher {
  std::optional<u64> tasks;  // at least this many; nothing if it does not say
  std::string evidence;      // the variable that says so
  bool offers_pmix = false;  // the two protocols through which MPI finds the other tasks
  bool offers_pmi = false;

  bool has_several_tasks() const { return tasks.value_or(1) > 1; }
};

Launcher find_launcher();

}  // namespace vgpu
