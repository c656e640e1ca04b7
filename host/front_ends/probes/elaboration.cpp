#include "front_ends/probes/elaboration.h"

#include <algorithm>
#include <filesystem>

#include "circuit/reveal.h"
#include "circuit/sharings.h"
#include "front_ends/probes/selection.h"
#include "front_ends/probes/surface.h"
#include "support/stopping.h"

namespace vgpu {

Elaboration::Elaboration(const Source& source, LoadOptions load_options, bool reads_lazily)
    : options(std::move(load_options)) {
  job.name = std::filesystem::path(source.name).stem();
  job.model = options.selection.model;
  job.joins_probes = options.selection.joins_probes();
  job.excuses.baseline = options.baseline;
  scope.module().source = source;
  if (reads_lazily) scope.read_lazily();
}

void Elaboration::run() {
  if (scope.module().is_loaded) return;
  try {
    elaborator.load(scope.module());
    elaborator.finish_drives();
  } catch (const InputError& error) {
    throw InputError("{}{}", error.what(), scope.trail().trace());
  }
  if ((job.model.cycles != 0 || job.model.is_pipelined) && !job.has_design)
    throw InputError("{} has `{}`, but no design to run", scope.gadget_name(),
                     job.model.is_pipelined ? "pipelined" : "cycles");
  for (const std::string& probe : options.selection.probes) {
    for (const std::string& part : split(probe, ',')) {
      if (const Design* design = scope.design_of(trim(part)))
        scope.texts().note_index(*design, NetName::parse(trim(part)));
    }
  }
  for (const std::string& warning : scope.texts().warnings_on_indices()) job.warnings.push_back(warning);
  if (!options.selection.ignores_reveal) add_substitutes(elaborator.interface().revealed, job);
}

Job Elaboration::whole_job() {
  run();
  for (Design& design : scope.designs()) design.reach(std::max(job.model.cycles, 1U));
  check_model(options.selection, job);
  select(wires, options.selection, reported_tuples(wires, options.selection), job);
  check_not_empty();
  if (scope.stream()) scope.stream()->move_substitutes();
  job.notions = make_notions(scope, elaborator.interface(), options.selection);
  const StopScope unstoppable(nullptr);  // The job is given away here, and a report on a stop would still need it.
  return with_linked_shares(std::move(job), elaborator.interface().first_shares);
}

Job Elaboration::job_cut_short() const {
  return {.name = job.name,
          .params = job.params,
          .model = job.model,
          .has_design = true,
          .cut_short_at = 0,
          .warnings = job.warnings,
          .assumptions = job.assumptions,
          .excuses = job.excuses,
          .files_read = job.files_read};
}

void Elaboration::check_not_empty() const {
  const auto is_assertion = [](const Guard& guard) { return guard.kind == Guard::Kind::assertion; };
  if (job.wires.empty() && std::ranges::none_of(job.guards, is_assertion))
    throw InputError("{}:1:1: error: there is no wire and no assert, so nothing to verify", scope.gadget_name());
}

void check_params(const Job& job, const Params& params) {
  std::vector<std::string> known;
  for (const auto& param : job.params) known.push_back(param.first);
  for (const auto& [name, value] : params) {
    if (std::ranges::find(known, name) != known.end()) continue;
    throw InputError("{} has no parameter '{}' (it has {}){}", job.name, name,
                     known.empty() ? "none" : join(known, ", "), suggestion(name, known));
  }
}

}  // namespace vgpu
