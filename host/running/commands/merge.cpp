#include <algorithm>
#include <utility>

#include "running/commands/conclude.h"
#include "running/commands/simulate.h"
#include "running/commands/verify.h"
#include "running/state/checkpoint_file.h"
#include "running/state/division.h"
#include "running/state/job_format.h"
#include "running/state/state_format.h"
#include "support/errors.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

struct ShardFile {
  std::string path;
  PlanOptions options;
  std::string job;
  std::set<std::string> ids;
  std::vector<std::string> notes;
};

// A shard that was run with another method may have counted another space, whose slices do not line up with these.
bool has_every_unit(const ShardFile& file, const Plan& plan) {
  return file.ids.empty() || std::ranges::all_of(plan.units, [&](const Unit& unit) {
           return unit.goal == Goal::search || std::ranges::all_of(unit.subjects, [&](const std::string& subject) {
                    return file.ids.contains(subject) || file.ids.contains(tally_id(subject, unit.goal));
                  });
         });
}

std::vector<std::pair<u64, u64>> missing_from(const std::map<u64, ShardFile>& files, u64 count) {
  SpanSet missing(Span{0, count});
  for (const auto& entry : files) missing.erase(Span{entry.first - 1, entry.first});
  std::vector<std::pair<u64, u64>> stretches;
  for (const Span span : missing.spans()) stretches.emplace_back(span.begin + 1, span.end);
  return stretches;
}

// The first of a shard's own cycles that it has not proved. A proof for a shorter run may not hold under glitches.
u32 first_cycle_not_proved(const Frontier& frontier, const ProbingModel& model, u32 horizon) {
  u32 cycle = model.glitches && frontier.horizon < horizon ? 0 : frontier.asked_cycles;
  for (const SightFindings& sight : frontier.sights) {
    if (!sight.unclear.empty()) cycle = std::min(cycle, sight.unclear.begin()->first);
  }
  return frontier.share.first_own(cycle);
}

// Of shards that share a design's cycles, the state is that of the one that is first to leave a cycle unproved. What
// another leaves unproved after that cycle, this one has asked too.
State join_cycles(std::map<u64, State> shards, u64 count) {
  const auto rank_of = [](const auto& entry) {
    const Frontier& own = *entry.second.frontier;
    return std::pair(own.share.first_unproved, !own.has_whole_job);
  };
  State whole = std::move(shards.extract(std::ranges::min_element(shards, {}, rank_of)).mapped());
  const ProbingModel model = read_job(whole.job).model;
  const CycleShare share = std::exchange(whole.frontier->share, {});
  u32 unproved = CycleShare::none;
  for (u64 index = 1; index <= std::min<u64>(count, model.cycles); ++index) {
    if (index == share.shard.index) continue;
    const auto other = shards.find(index);
    unproved = std::min(unproved, other != shards.end()
                                      ? first_cycle_not_proved(*other->second.frontier, model, whole.frontier->horizon)
                                      : CycleShare{{index, count}, share.block}.first_own(1));
  }
  if (unproved < std::min(share.first_unproved, model.cycles)) whole.left_to_others = unproved;
  for (const auto& [index, other] : shards) {
    whole.merge({.seconds = other.seconds, .runs = other.runs, .audits = other.audits});
    if (whole.left_to_others && other.frontier->asked_cycles < model.cycles)
      whole.notes.push_back(fmt::format("shard {}/{} is not finished", index, count));
  }
  return whole;
}

}  // namespace

Report merge_states(const std::vector<std::string>& paths, const Resources& resources, bool wants_plots,
                    const std::optional<Baseline>& baseline) {
  std::map<u64, ShardFile> files;  // by shard, so that the order of the paths does not matter
  std::map<u64, State> with_cycles;
  State whole;
  u64 shards = 0;
  for (const std::string& path : paths) {
    if (resources.is_over()) throw Stopped();
    State state = read_state(read_unheld_file(path), path);
    const Shard shard = state.named_shard();
    if (files.empty()) std::tie(whole.job, whole.frontier, shards) = std::tie(state.job, state.frontier, shard.count);
    if (!files.empty() && (state.is_simulation() != whole.is_simulation() ||
                           (state.is_simulation() && state.sample->design != whole.sample->design)))
      throw InputError("'{}' and '{}' are not of the same `simulate` command, with the same --traces and --seed", path,
                       paths[0]);
    if (!have_one_job(state, whole)) {
      throw InputError("'{}' belongs to another job than '{}' (fingerprint {}, not {})", path, paths[0],
                       fingerprint(state), fingerprint(whole));
    }
    if (shard.count != shards || (state.frontier && state.frontier->share.block != whole.frontier->share.block))
      throw InputError("'{}' is one of {} shards, but '{}' is one of {}", path, shard.count, paths[0], shards);
    const auto [file, is_new] =
        files.emplace(shard.index, ShardFile{path, state.options, state.job, {}, std::exchange(state.notes, {})});
    if (!is_new)
      throw InputError("duplicate shard: '{}' and '{}' both hold shard {}/{}", file->second.path, path, file->first,
                       shards);
    for (const auto& entry : state.progress) file->second.ids.insert(entry.first);
    state.frontier&& shards > 1 ? void(with_cycles[shard.index] = std::move(state)) : whole.merge(std::move(state));
  }
  const bool shares_cycles = !with_cycles.empty();
  if (shares_cycles) whole = join_cycles(std::move(with_cycles), shards);
  join_all_parts(whole);
  const ShardFile first = shares_cycles ? ShardFile{.options = whole.options, .job = whole.job} : files.begin()->second;
  Job job = read_job(first.job);
  for (const auto& [index, file] : files) {
    if (!job.excuses.is_empty() && file.job != first.job && job.excuses.keep_common(read_job(file.job).excuses))
      whole.notes.push_back(
          fmt::format("shard {} lacks a waiver or the baseline of another, which therefore does not count", index));
  }
  if (baseline) job.excuses.baseline = baseline;
  const auto as_merged = [&](Report report) {
    report.missing_shards = missing_from(files, shards);
    report.hardware = fmt::format("merged from {} of {}", files.size(), counted(shards, "shard"));
    return report;
  };
  for (const auto& [index, file] : files) {
    for (const std::string& note : file.notes) whole.notes.push_back(fmt::format("shard {}: {}", index, note));
  }
  if (whole.is_simulation()) return as_merged(report_simulation(job, whole, {}));
  // The plan of `enumerate` or `auto` can inspect whatever `count` tallied, but not the other way round.
  PlanOptions options = first.options;
  for (const auto& entry : files) {
    if (options.method == MethodChoice::count) options = entry.second.options;
  }
  // Shards of two releases fit together wherever their rules give the same plan.
  for (const auto& entry : files) options.rules = std::min(options.rules, entry.second.options.rules);
  whole.options = options;
  const Prepared prepared = prepare(job, options, resources, continuing(job, whole));
  if (resources.is_over()) throw Stopped();
  const bool were_run_alike = std::ranges::all_of(
      files, [&](const auto& entry) { return entry.second.options == options && entry.second.job == first.job; });
  for (const auto& [index, file] : files) {
    if (shares_cycles) break;
    // Shards that were run alike can still lack a unit, for which they had no memory.
    if (!were_run_alike && !has_every_unit(file, prepared.plan)) {
      throw InputError(
          "'{}' was run with another --method, --effort, --verdicts or release than the other shards, and for this job "
          "those count different spaces; run it again with theirs",
          file.path);
    }
    const Shard shard{index, shards};
    const bool is_unfinished = std::ranges::any_of(prepared.plan.units, [&](const Unit& unit) {
      return unit.goal != Goal::search && remaining_secrets(unit, whole).overlaps(shard.of(unit.task.secret_count()));
    });
    if (is_unfinished)
      whole.notes.push_back(fmt::format("shard {}/{} in '{}' is not finished", index, shards, file.path));
  }
  EvidenceFile evidence(prepared.plan);
  return as_merged(conclude(prepared, whole, resources, evidence, {wants_plots, true}));
}

}  // namespace vgpu
