#include "front_ends/probes/elaboration.h"

#include <algorithm>
#include <filesystem>

#include "circuit/sharings.h"
#include "front_ends/probes/selection.h"
#include "front_ends/probes/surface.h"

namespace vgpu {

Job elaborate(const Source& source, const LoadOptions& options) {
  Job job;
  job.name = std::filesystem::path(source.name).stem();
  job.model = options.selection.model;
  job.joins_probes = options.selection.joins_probes();
  Scope scope(job);
  WireIndex wires(scope);
  Elaborator elaborator(options.params, options.tools, scope, wires);
  scope.module().source = source;
  try {
    elaborator.load(scope.module());
  } catch (const InputError& error) {
    throw InputError("{}{}", error.what(), scope.trail().trace());
  }
  for (Design& design : scope.designs()) design.elaborate();
  if (job.model.cycles != 0 && !job.has_design) throw InputError("{} has `cycles`, but no design to run", source.name);
  select(wires, options.selection, job);
  const auto is_assertion = [](const Guard& guard) { return guard.kind == Guard::Kind::assertion; };
  if (job.wires.empty() && std::ranges::none_of(job.guards, is_assertion)) {
    throw InputError("{}:1:1: error: there is no wire and no assert, so nothing to verify", source.name);
  }
  job.notions = make_notions(scope, elaborator.interface(), options.selection);
  return with_linked_shares(std::move(job), elaborator.interface().first_shares);
}

}  // namespace vgpu
