#include "running/workers/placement.h"

#include <algorithm>

namespace vgpu {
namespace {

double seconds_to_compile(const Unit& unit, unsigned threads) {
  const Enumeration& enumeration = *unit.enumeration();
  const auto kernels = static_cast<double>(divide_up(unit.task.outputs.size(), 32));
  // A table stands for about two gates, and compiles about twice as fast as an instruction on words.
  const size_t tables = enumeration.slicing() != nullptr ? enumeration.slicing()->logic.size() / 2 : 0;
  const auto size = static_cast<double>(tables == 0 ? enumeration.walk().program.code.size()
                                                    : std::min(tables, cost::most_tables_as_code) / 2) /
                    kernels;
  return (cost::gpu_kernel + cost::gpu_instruction_pair * size * size) / 1e9 * kernels / threads;
}

}  // namespace

double seconds_to_enumerate_on_cpu(const Unit& unit, u64 secrets, unsigned threads) {
  const double share = static_cast<double>(secrets) / static_cast<double>(unit.task.secret_count());
  return share * unit.enumeration()->cost() / 1e9 / static_cast<double>(std::clamp<u64>(secrets, 1, threads));
}

std::vector<Worker> place_units(const Plan& plan, const std::vector<SpanSet>& secrets, const Resources& resources) {
  const bool weighs_start = resources.cpu_may_take_over && plan.options.method != MethodChoice::enumerate;
  std::vector<Worker> workers;
  double saved_seconds = 0;
  for (size_t index = 0; index < plan.units.size(); ++index) {
    const Unit& unit = plan.units[index];
    Worker& worker = workers.emplace_back(unit.is_enumerated() ? Worker::cpu : Worker::own_method);
    if (!unit.is_enumerated() || resources.devices.empty()) continue;
    const double saving = seconds_to_enumerate_on_cpu(unit, secrets[index].size(), resources.threads) -
                          seconds_to_compile(unit, resources.threads);
    if (weighs_start && saving <= 0) continue;
    worker = Worker::cuda;
    saved_seconds += saving;
  }
  if (weighs_start && saved_seconds < gpu_start_seconds) std::ranges::replace(workers, Worker::cuda, Worker::cpu);
  return workers;
}

}  // namespace vgpu
