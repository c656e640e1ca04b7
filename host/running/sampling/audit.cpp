#include "running/sampling/audit.h"

#include <algorithm>

#include "methods/sample/leads.h"
#include "methods/sample/statistics.h"
#include "methods/sample/survey.h"
#include "methods/tally/costs.h"
#include "support/errors.h"
#include "support/flat_map.h"

namespace vgpu {

Audits audit_by_sampling(const Job& job, const std::vector<size_t>& proved, unsigned threads) {
  constexpr size_t most_probes = 64;
  constexpr u64 contradiction = 20 * static_cast<u64>(score_unit);  // A sound run may never end in exit code 4.
  SampleDesign design{.traces = u64{1} << 12, .probes = proved};
  std::ranges::sort(design.probes, {}, scrambled);
  design.probes.resize(std::min(proved.size(), most_probes));
  // Later nodes have the larger cones, so those probes are dropped first.
  std::ranges::sort(design.probes, {}, [&](size_t probe) { return std::ranges::max(job.nodes_of(job.probes[probe])); });
  const size_t chosen = design.probes.size();
  const auto is_too_large = [&] {
    const auto most_nodes = static_cast<size_t>(cost::sampled_audit / cost::simulation_step);
    const std::vector<NodeId> cone = job.circuit.cone(job.nodes_of(design.probes), most_nodes);
    return cone.empty() || gates_in(job.circuit, cone) * cost::simulation_step > cost::sampled_audit;
  };
  while (!design.probes.empty() && is_too_large()) design.probes.resize(design.probes.size() / 2);
  for (size_t position = 0;
       const Glance& glance : design.probes.empty() ? std::vector<Glance>() : glance_at(job, design, threads)) {
    const std::string& name = job.probes[design.probes[position++]].name;
    if (glance.score >= contradiction)
      throw MachineError("internal error: {} was proved independent, but leaks in a sample; please report this gadget",
                         name);
  }
  return {design.probes.size(), chosen - design.probes.size()};
}

}  // namespace vgpu
