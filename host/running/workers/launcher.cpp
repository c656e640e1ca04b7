#include "running/workers/launcher.h"

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>

#include "support/files.h"
#include "support/text.h"

namespace vgpu {
namespace {

bool is_set(const char* variable) { return std::getenv(variable) != nullptr; }

std::optional<u64> number_in(const char* variable) {
  const auto value = is_set(variable) ? parse_integer(std::getenv(variable)) : std::nullopt;
  return value && *value >= 0 && value->fits_i64() ? std::optional(value->to_u64()) : std::nullopt;
}

// `srun -n 8 --pty bash` gives a terminal to task 0 alone, and the other seven shells end at once. A step that is
// started from that shell inherits the terminal's variable, but its tasks have no terminal.
bool is_typed_in_one_shell(const Launcher& launcher) {
  if (!is_set("SLURM_PTY_PORT") || number_in("SLURM_PROCID").value_or(0) != 0) return false;
  if (number_in("SLURM_TASK_PID") == static_cast<u64>(getpid())) return false;
  const bool may_have_peers = launcher.offers_pmix || launcher.offers_pmi;
  return !may_have_peers || Descriptor(open("/dev/tty", O_RDONLY | O_CLOEXEC)).is_open();
}

}  // namespace

Launcher find_launcher() {
  Launcher launcher{.offers_pmix = is_set("OMPI_COMM_WORLD_SIZE") || is_set("PMIX_NAMESPACE"),
                    .offers_pmi = is_set("PMI_FD") || is_set("PMI_PORT")};
  const auto take = [&](const char* variable, std::optional<u64> tasks) {
    if (launcher.tasks || !tasks) return;
    launcher.tasks = tasks;
    launcher.evidence = fmt::format("{}={}", variable, std::getenv(variable));
  };
  take("OMPI_COMM_WORLD_SIZE", number_in("OMPI_COMM_WORLD_SIZE"));
  // MPICH's mpirun sets PMI_SIZE as srun does, and this variable too.
  if (!is_set("MPI_LOCALNRANKS") && is_typed_in_one_shell(launcher)) take("SLURM_PTY_PORT", 1);
  for (const char* size : {"PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) take(size, number_in(size));
  // A batch script runs once, but has SLURM_NTASKS too.
  if (is_set("SLURM_STEP_ID") || is_set("PMIX_RANK") || is_set("PMI_RANK"))
    take("SLURM_NTASKS", number_in("SLURM_NTASKS"));
  for (const char* rank : {"PMIX_RANK", "PMI_RANK", "SLURM_PROCID"}) {
    if (number_in(rank).value_or(0) > 0) take(rank, *number_in(rank) + 1);
  }
  return launcher;
}

}  // namespace vgpu
