#include "running/sampling/waves.h"

#include <algorithm>
#include <bit>

#include "methods/enumerate/cuda/gpu.h"
#include "methods/tally/costs.h"
#include "running/sampling/sampler.h"

namespace vgpu {
namespace {

SpanSet missing_words(const Survey& survey, const Sample& sample, PartId part, Shard shard) {
  const bool is_split = survey.is_split_by_traces();
  if (sample.is_done(part) || !(is_split || shard.takes(part.index)) || !survey.has_work(part, sample)) return {};
  SpanSet words(is_split ? shard.of(sample.words()) : Span{0, sample.words()});
  if (const auto open = sample.open.find(part); open != sample.open.end()) words.erase(open->second.words);
  return words;
}

// On the CPU, a larger batch would only leave the cache, and lose more work at a stop.
u64 words_in_a_batch(const Survey& survey, const Sample& sample, const Crew& crew) {
  const std::vector<int> devices = devices_for(survey, crew.resources);
  u64 bytes = devices.empty() ? std::min(usable_memory() / 4, u64{1} << 29) : ~u64{0};
  for (const DeviceInfo& device : devices.empty() ? std::vector<DeviceInfo>() : list_devices().devices) {
    if (std::ranges::count(devices, device.index) != 0) bytes = std::min(bytes, device.memory / 4);
  }
  const u64 fitting = bytes / sizeof(u64) / static_cast<u64>(survey.rows_alive());
  const u64 words =
      devices.empty() ? std::min(fitting, u64{1} << 14) : std::min(fitting, u64{1} << 20) * devices.size();
  const u64 for_each_rank = divide_up(sample.words(), survey.is_split_by_traces() ? crew.ranks : 1);
  return divide_up(std::clamp<u64>(words / sample.groups, 1, for_each_rank), tile_words) * tile_words;
}

bool take_wave(const Survey& survey, Wave wave, const State& state, const Crew& crew) {
  constexpr u64 bytes_of_a_part = u64{1} << 26;
  const auto known = std::make_shared<const Sample>(state.sample->without_counts());
  const u64 batch = words_in_a_batch(survey, *known, crew);
  const u64 stretch = std::max<u64>(usable_memory() / 4 / bytes_of_a_part, 1);
  std::vector<Attempt> attempts;
  for (u64 part = 0; part < survey.parts(); ++part) {
    for (const Span missing : missing_words(survey, *state.sample, {wave, part}, state.shard).spans()) {
      for (u64 first = missing.begin; first < missing.end; first = attempts.back().blocks) {
        attempts.push_back({Attempt::Kind::sample, part, static_cast<u8>(wave), first,
                            std::min(missing.end, (first / batch + 1) * batch), 0, "",
                            known->design.is_whole_run ? std::optional<u32>(0) : std::nullopt, known});
      }
    }
  }
  std::ranges::stable_sort(attempts, {}, [&](const Attempt& own) { return std::pair(own.index / stretch, own.block); });
  return attempts.empty() || crew.dispatch({.attempts = std::move(attempts)});
}

}  // namespace

std::optional<SampleDesign> sized(const Job& job, SampleDesign design, const SampleOptions& options) {
  constexpr double fewest = 0x1p12;
  constexpr double most = 0x1p20;
  std::tie(design.seed, design.is_whole_run) = std::tie(options.seed, options.is_whole_run);
  design.traces = options.traces.value_or(u64{1} << 16);
  if (options.traces) return design;
  const Survey survey(job, design);
  const double each = std::max(survey.cost_of_a_trace(), 1.0);
  if (!options.is_whole_run && survey.cost_to_compile() + fewest * each > cost::largest_default_sample)
    return std::nullopt;
  design.traces = std::bit_floor(static_cast<u64>(std::clamp(cost::default_sample / each, fewest, most)));
  return design;
}

bool take_sample(const Survey& survey, const State& state, const Crew& crew) {
  return take_wave(survey, Wave::outer, state, crew) && take_wave(survey, Wave::inner, state, crew);
}

bool has_its_share(const Survey& survey, const Sample& sample, Shard shard) {
  for (u64 part = 0; part < survey.parts(); ++part) {
    for (const Wave wave : {Wave::outer, Wave::inner}) {
      if (!missing_words(survey, sample, {wave, part}, shard).empty()) return false;
    }
  }
  return true;
}

}  // namespace vgpu
