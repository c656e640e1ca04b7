#include "running/state/sign_off_format.h"

namespace vgpu {

void write_sign_off(const Job& job, ByteWriter& out) {
  const auto texts = [&](std::initializer_list<std::string_view> items) {
    for (const std::string_view item : items) out.text(item);
  };
  out.number(job.assumptions.size());
  for (const std::string& assumption : job.assumptions) out.text(assumption);
  out.number(job.excuses.waivers.size());
  for (const auto& [pattern, reason, location] : job.excuses.waivers) texts({pattern, reason, location});
  out.number(job.excuses.baseline.has_value());
  if (const std::optional<Baseline>& baseline = job.excuses.baseline) {
    texts({baseline->path, baseline->model});
    out.number(baseline->first_cycles.size());
    for (const auto& [probe, cycle] : baseline->first_cycles) {
      out.text(probe);
      out.number(cycle);
    }
  }
  out.number(job.places.size());
  for (const auto& [module, source] : job.places) texts({module, source});
  for (const Probe& probe : job.probes) {
    if (job.places.empty() || !probe.placement) continue;
    const std::optional<Maker>& maker = probe.placement->maker;
    out.number(maker ? maker->place + 1 : 0);
    if (!maker) continue;
    out.number(maker->instance);
    out.number(maker->is_unused);
    out.number(maker->alias ? *maker->alias + 1 : 0);
  }
}

void read_sign_off(ByteReader& in, Job& job) {
  constexpr u64 limit = u64{1} << 32;
  if (in.at_end()) return;
  for (u64 left = in.number(); left > 0; --left) job.assumptions.push_back(in.text());
  for (u64 left = in.number(); left > 0; --left) job.excuses.waivers.push_back({in.text(), in.text(), in.text()});
  if (in.flag()) {
    Baseline& baseline = job.excuses.baseline.emplace(Baseline{in.text(), in.text()});
    for (u64 left = in.number(); left > 0; --left)
      baseline.first_cycles.insert({in.text(), static_cast<u32>(in.below(limit))});
  }
  for (u64 left = in.number(); left > 0; --left) job.places.push_back({in.text(), in.text()});
  for (Probe& probe : job.probes) {
    const u64 place = job.places.empty() || !probe.placement ? 0 : in.below(job.places.size() + 1);
    if (place == 0) continue;
    Maker& maker = probe.placement->maker.emplace(
        Maker{static_cast<u32>(place - 1), static_cast<u32>(in.below(limit)), in.flag()});
    if (const u64 alias = in.below(job.wires.size() + 1); alias != 0) maker.alias = alias - 1;
  }
}

}  // namespace vgpu
