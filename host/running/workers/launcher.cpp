#include "running/workers/launcher.h"

#include <cstdlib>

#include "support/text.h"

namespace vgpu {
namespace {

bool is_set(const char* variable) { return std::getenv(variable) != nullptr; }

std::optional<u64> number_in(const char* variable) {
  const auto value = is_set(variable) ? parse_integer(std::getenv(variable)) : std::nullopt;
  return value && *value >= 0 && value->fits_i64() ? std::optional(value->to_u64()) : std::nullopt;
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
  for (const char* size : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) take(size, number_in(size));
  // A batch script runs once, but has SLURM_NTASKS too.
  if (is_set("SLURM_STEP_ID") || is_set("PMIX_RANK") || is_set("PMI_RANK"))
    take("SLURM_NTASKS", number_in("SLURM_NTASKS"));
  for (const char* rank : {"PMIX_RANK", "PMI_RANK", "SLURM_PROCID"}) {
    if (number_in(rank).value_or(0) > 0) take(rank, *number_in(rank) + 1);
  }
  return launcher;
}

}  // namespace vgpu
