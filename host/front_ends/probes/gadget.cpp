#include "front_ends/probes/gadget.h"

#include <algorithm>
#include <filesystem>

#include "circuit/pipeline.h"
#include "front_ends/probes/elaboration.h"
#include "front_ends/probes/selection.h"
#include "front_ends/probes/surface.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

bool can_be_output(const Wire& wire) { return !wire.is_net && wire.has_declared_range; }

// A stage's output is the last wire that it declares with a range, whatever others come after that.
void put_output_last(Job& stage) {
  const auto declared = std::find_if(stage.wires.rbegin(), stage.wires.rend(), can_be_output);
  if (declared == stage.wires.rend()) return;
  const size_t output = stage.wires.rend() - declared - 1;
  const size_t last = stage.wires.size() - 1;
  const auto renumber = [&](size_t& wire) { wire = wire == output ? last : wire == last ? output : wire; };
  std::swap(stage.wires[output], stage.wires[last]);
  for (Probe& probe : stage.probes) std::ranges::for_each(probe.wires, renumber);
  for (Guard& guard : stage.guards) {
    if (guard.kind == Guard::Kind::wire_range) renumber(guard.wire);
  }
}

// No report may replace a file that one of the stages has read.
Job pipeline_cut_short(const std::vector<Source>& stages, const std::vector<Stage>& begun) {
  Job job{.has_design = true, .cut_short_at = 0};
  for (const Source& source : stages)
    job.name += (job.name.empty() ? "" : ",") + std::filesystem::path(source.name).stem().string();
  for (size_t number = 1; const Stage& stage : begun) {
    for (const std::string& warning : stage->warnings)
      job.warnings.push_back(fmt::format("stage{}: {}", number, warning));
    job.files_read.insert(job.files_read.end(), stage->files_read.begin(), stage->files_read.end());
    ++number;
  }
  return job;
}

}  // namespace

bool Selection::joins_probes() const {
  return order > 1 || std::ranges::any_of(notions, [](const Notion& notion) { return notion.order > 1; }) ||
         std::ranges::any_of(probes, [](const std::string& probe) { return probe.find(',') != std::string::npos; });
}

BigInt parse_param(const std::string& name, const std::string& text) {
  const std::string lower = lower_case(trim(text));
  if (name == "q" && lower == "ml-kem") return 3329;
  if (name == "q" && lower == "ml-dsa") return 8380417;
  if (const auto value = parse_integer(lower)) return *value;
  throw InputError("{} = '{}' is not a whole number{}", name, text.substr(0, 100),
                   name == "q" ? ", ml-kem or ml-dsa" : "");
}

Job load_gadget(const Source& source, const LoadOptions& options) {
  Job job = Elaboration(source, options).whole_job();
  check_params(job, options.params);
  return job;
}

Job load_pipeline(const std::vector<Source>& stages, const LoadOptions& options) {
  if (stages.empty() || stages.size() > max_stages) throw InputError("a pipeline has 1 to {} stages", max_stages);
  const LoadOptions stage_options{.params = options.params, .tools = options.tools};
  std::vector<Stage> jobs;
  for (const Source& source : stages) {
    Elaboration elaboration(source, stage_options);
    Job stage;
    try {
      stage = elaboration.whole_job();
    } catch (const Stopped&) {
      if (!elaboration.job.has_design && std::ranges::none_of(jobs, &Job::has_design)) throw;
      jobs.push_back(std::make_shared<Job>(elaboration.job_cut_short()));
      return pipeline_cut_short(stages, jobs);
    }
    if (!stage.substitutes.empty() || !stage.excuses.is_empty())
      throw InputError("stage {} ({}) has `reveal` or `waive`, which are about a whole gadget", jobs.size() + 1,
                       stage.name);
    put_output_last(stage);
    if (!stage.wires.empty() && !can_be_output(stage.wires.back())) {
      throw InputError("stage {} ({}) declares no wire to be its output; add one, as in: wire out in [0, q) = dut.out",
                       jobs.size() + 1, stage.name);
    }
    jobs.push_back(std::make_shared<Job>(std::move(stage)));
  }
  Job job = chain(jobs);
  job.excuses.baseline = options.baseline;
  check_params(job, options.params);
  Scope scope(job);
  WireIndex wires(scope);
  check_model(options.selection, job);
  select(wires, options.selection, reported_tuples(wires, options.selection), job);
  job.notions = make_notions(scope, {}, options.selection);
  return job;
}

}  // namespace vgpu
