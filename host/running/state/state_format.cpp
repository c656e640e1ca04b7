#include "running/state/state_format.h"

#include <utility>

#include "methods/prove/carry/saved_state.h"
#include "running/state/division.h"
#include "running/state/job_format.h"
#include "running/state/sample_format.h"
#include "running/state/window_format.h"
#include "support/errors.h"

namespace vgpu {
namespace {

constexpr std::string_view magic = "verify-gpu state\n";
constexpr size_t version_bytes = 4;
constexpr size_t checksum_bytes = 8;

std::string little_endian(u64 value, size_t bytes) {
  std::string text;
  for (size_t i = 0; i < bytes; ++i) text += static_cast<char>(value >> (8 * i));
  return text;
}

void write_sum(const SparseSum& sum, ByteWriter& out) {
  out.number(sum.window().begin);
  out.number(sum.window().end);
  u64 previous = 0;
  for (SparseSum::Cursor cursor(sum); cursor.position() != SparseSum::Cursor::past_end;) {
    const u64 position = cursor.position();
    const i128 amount = cursor.take(position);
    if (amount == 0) continue;
    out.signed_number(amount);
    out.number(position - std::exchange(previous, position));
  }
  out.signed_number(0);
}

SparseSum read_sum(ByteReader& in) {
  SparseSum sum(Span{in.number(), in.number()});
  u64 position = 0;
  for (i128 amount = in.signed_number(); amount != 0; amount = in.signed_number()) {
    position += in.below(index_limit + 2 - position);
    sum.add(position, amount);
  }
  return sum;
}

void write_progress(const Progress& progress, ByteWriter& out) {
  const Tally& tally = progress.tally;
  for (const BigInt& number : {progress.masks, progress.range, progress.points_evaluated, tally.cells, tally.mass,
                               tally.min_count, tally.max_count, tally.max_excess, tally.spectrum.surprisal_sum}) {
    out.big(number);
  }
  for (const u64 number : {tally.first_violation, tally.max_secret, tally.max_key, tally.first_differing})
    out.number(number);
  out.number(progress.engines.size());
  for (const std::string& engine : progress.engines) out.text(engine);
  out.spans(progress.done);
  out.number(tally.spectrum.is_folded);
  out.number(tally.spectrum.cells.size());
  for (const auto& [count, cells] : tally.spectrum.cells) {
    out.big(count);
    out.big(cells);
  }
  for (const SparseSum* sum : {&tally.totals.points, &tally.totals.steps, &tally.totals.ramps}) write_sum(*sum, out);
  out.number(tally.totals.large.size());
  for (const auto& [key, amount] : tally.totals.large) {
    out.number(key);
    out.big(amount);
  }
}

Progress read_progress(ByteReader& in) {
  Progress progress;
  Tally& tally = progress.tally;
  for (BigInt* number : {&progress.masks, &progress.range, &progress.points_evaluated, &tally.cells, &tally.mass,
                         &tally.min_count, &tally.max_count, &tally.max_excess, &tally.spectrum.surprisal_sum}) {
    *number = in.big();
  }
  for (u64* number : {&tally.first_violation, &tally.max_secret, &tally.max_key, &tally.first_differing})
    *number = in.number();
  for (u64 left = in.number(); left > 0; --left) progress.engines.insert(in.text());
  progress.done = in.spans();
  tally.spectrum.is_folded = in.flag();
  for (u64 left = in.number(); left > 0; --left) tally.spectrum.cells.insert({in.big(), in.big()});
  for (SparseSum* sum : {&tally.totals.points, &tally.totals.steps, &tally.totals.ramps}) *sum = read_sum(in);
  for (u64 left = in.number(); left > 0; --left) tally.totals.large.insert({in.number(), in.big()});
  if (progress.masks <= 0 || progress.range <= 0) throw InputError("it has an empty space");
  return progress;
}

void write_finding(const Finding& finding, ByteWriter& out) {
  out.number(static_cast<u8>(finding.outcome));
  out.number(finding.budget);
  out.text(finding.method);
  out.text(finding.remark);
  out.big(finding.sets);
  out.text(finding.parts.fingerprint);
  out.number(finding.parts.count);
  out.number(finding.leaking_part);
  out.number(finding.probes.size());
  for (const size_t probe : finding.probes) out.number(probe);
  out.number(finding.contrasts.size());
  for (const Contrast& contrast : finding.contrasts) {
    for (size_t side = 0; side < 2; ++side) {
      out.big(contrast.counts[side]);
      out.number(contrast.inputs[side].size());
      for (const auto& [input, value] : contrast.inputs[side]) {
        out.number(input);
        out.big(value);
      }
    }
    out.number(contrast.value.size());
    for (const BigInt& value : contrast.value) out.big(value);
  }
}

Finding read_finding(ByteReader& in, u64 version) {
  Finding finding{static_cast<Finding::Outcome>(in.below(3)), in.number(), in.text(), in.text()};
  finding.sets = in.big();
  if (version >= 3) {
    finding.parts = {in.text(), in.number()};
    finding.leaking_part = in.number();
  }
  for (u64 left = in.number(); left > 0; --left) finding.probes.push_back(in.number());
  for (u64 contrasts = in.number(); contrasts > 0; --contrasts) {
    Contrast& contrast = finding.contrasts.emplace_back();
    for (size_t side = 0; side < 2; ++side) {
      contrast.counts[side] = in.big();
      for (u64 left = in.number(); left > 0; --left) {
        const auto input = static_cast<InputId>(in.below(u64{1} << 32));
        contrast.inputs[side][input] = in.big();
      }
    }
    for (u64 left = in.number(); left > 0; --left) contrast.value.push_back(in.big());
  }
  if (finding.is_witnessed() == finding.contrasts.empty()) throw InputError("a finding and its witness do not match");
  return finding;
}

// Version 2 kept a division in the remark and the sets, and a leak's part in the sets.
void migrate_from_version_2(const std::string& id, Finding& finding) {
  if (id.starts_with("notion")) return;
  const u64 number = std::exchange(finding.sets, 0).to_u64();
  if (is_key_of_division(id) && number != 0) finding.parts = {std::exchange(finding.remark, ""), number};
  if (finding.is_witnessed()) finding.leaking_part = number;
}

void write_carried(const carry::SavedState& saved, ByteWriter& out) {
  out.number(saved.cycle);
  out.text(saved.control);
  out.number(saved.digest);
  write_normal_form(*saved.state, out);
  for (const carry::Lanes lanes : saved.lanes) out.number(lanes);
  out.number(saved.tangled.has_value());
  if (!saved.tangled) return;
  out.number(saved.tangled->first);
  out.number(saved.tangled->second);
}

carry::SavedState read_carried(ByteReader& in, u32 horizon) {
  carry::SavedState saved{static_cast<u32>(in.below(horizon)), in.text(), in.number(),
                          std::make_shared<const carry::NormalForm>(read_normal_form(in))};
  while (saved.lanes.size() < saved.state->variables.size()) saved.lanes.push_back(in.number());
  if (in.flag()) saved.tangled = {in.below(horizon), in.below(max_bits)};
  return saved;
}

Shard read_shard(ByteReader& in) {
  const Shard shard{in.number(), in.number()};
  if (shard.index < 1 || shard.index > shard.count) throw InputError("its shard does not exist");
  return shard;
}

void write_frontier(const Frontier& frontier, ByteWriter& out) {
  for (const u64 number : {frontier.identity, u64{frontier.horizon}, u64{frontier.asked_cycles},
                           u64{frontier.has_whole_job}, frontier.sights.size()})
    out.number(number);
  for (const SightFindings& sight : frontier.sights) {
    out.number(sight.last_clear ? *sight.last_clear + 1 : 0);
    out.text(sight.method);
    out.number(sight.unclear.size());
    for (const auto& [cycle, finding] : sight.unclear) {
      out.number(cycle);
      write_finding(finding, out);
    }
  }
  out.number(frontier.foreseen_cycles);
  for (const SightFindings& sight : frontier.sights) out.number(sight.leaks_early);
  const CycleShare& share = frontier.share;
  for (const u64 number : {share.shard.index, share.shard.count, u64{share.block - 1}, u64{share.first_unproved}})
    out.number(number);
  out.text(std::string(frontier.later_events.begin(), frontier.later_events.end()));
  out.number(frontier.carried != nullptr);
  if (frontier.carried) write_carried(*frontier.carried, out);
}

Frontier read_frontier(ByteReader& in, u64 version) {
  Frontier frontier{in.number(), static_cast<u32>(in.below(u64{1} << 31))};
  frontier.asked_cycles = in.below(frontier.horizon + 1);
  frontier.has_whole_job = in.flag();
  for (u64 sights = in.number(); sights > 0; --sights) {
    SightFindings& sight = frontier.sights.emplace_back();
    if (const u64 cycle = in.below(frontier.horizon + 1); cycle != 0) sight.last_clear = cycle - 1;
    sight.method = in.text();
    for (u64 left = in.number(); left > 0; --left) {
      const u32 cycle = in.below(frontier.horizon);
      sight.unclear[cycle] = read_finding(in, version);
    }
  }
  if (version < 4) return frontier;
  frontier.foreseen_cycles = in.below(std::max(frontier.horizon, 1U));
  for (SightFindings& sight : frontier.sights) sight.leaks_early = in.flag();
  if (version < 5) return frontier;
  frontier.share = {read_shard(in), static_cast<u32>(in.below(u64{1} << 31) + 1),
                    static_cast<u32>(in.below(u64{1} << 32))};
  std::ranges::copy(in.text(), std::back_inserter(frontier.later_events));
  if (in.flag()) frontier.carried = std::make_shared<const carry::SavedState>(read_carried(in, frontier.horizon));
  return frontier;
}

State read_body(ByteReader in, u64 version) {
  State state;
  state.job = in.text();
  state.options = {static_cast<MethodChoice>(in.below(3)), in.number()};
  state.shard = read_shard(in);
  state.seconds = static_cast<double>(in.number()) / 1000;
  state.runs = in.number();
  for (u64 left = in.number(); left > 0; --left) state.notes.push_back(in.text());
  for (u64 left = in.number(); left > 0; --left) {
    const std::string id = in.text();
    const Progress& progress = state.progress[id] = read_progress(in);
    if (progress.tally.cells != 0 && !progress.tally.adds_up(progress.done.size(), progress.scale())) {
      throw InputError("its counts do not add up");
    }
  }
  for (u64 left = version >= 2 ? in.number() : 0; left > 0; --left) {
    const std::string id = in.text();
    Finding& finding = state.findings[id] = read_finding(in, version);
    if (version == 2) migrate_from_version_2(id, finding);
  }
  state.options.rules = version >= 3 ? static_cast<RuleSet>(in.below(2)) : RuleSet::of_format_2;
  if (version >= 3) state.audits = {in.number(), in.number()};
  if (version >= 3 && in.flag()) state.frontier = read_frontier(in, version);
  if (version >= 4 && in.flag()) state.sample = read_sample(in);
  if (!in.at_end()) throw InputError("it has bytes after its end");
  return state;
}

}  // namespace

std::string write_state(const State& state) {
  ByteWriter out;
  out.text(state.job);
  for (const u64 number : {static_cast<u64>(state.options.method), state.options.effort, state.shard.index,
                           state.shard.count, static_cast<u64>(state.seconds * 1000), state.runs}) {
    out.number(number);
  }
  out.number(state.notes.size());
  for (const std::string& note : state.notes) out.text(note);
  out.number(state.progress.size());
  for (const auto& [id, progress] : state.progress) {
    out.text(id);
    write_progress(progress, out);
  }
  out.number(state.findings.size());
  for (const auto& [id, finding] : state.findings) {
    out.text(id);
    write_finding(finding, out);
  }
  for (const u64 number : {static_cast<u64>(state.options.rules), state.audits.passed, state.audits.skipped})
    out.number(number);
  out.number(state.frontier.has_value());
  if (state.frontier) write_frontier(*state.frontier, out);
  out.number(state.sample.has_value());
  if (state.sample) write_sample(*state.sample, out);
  std::string bytes = std::string(magic) + little_endian(state_format_version, version_bytes) + out.bytes();
  return bytes += little_endian(checksum(bytes), checksum_bytes);
}

State read_state(std::string_view bytes, const std::string& name) {
  const size_t header = magic.size() + version_bytes;
  if (!bytes.starts_with(magic.substr(0, bytes.size())))
    throw InputError("'{}' is not a verify-gpu state file, or is damaged", name);
  if (bytes.size() < header + checksum_bytes) throw InputError("'{}' is damaged: it ends early", name);
  u64 version = 0;
  for (size_t i = header; i-- > magic.size();) version = version << 8 | static_cast<u8>(bytes[i]);
  if (version > state_format_version) {
    throw InputError("'{}' has the newer format version {}, and this verify-gpu reads up to {}; upgrade it", name,
                     version, state_format_version);
  }
  const std::string_view covered = bytes.substr(0, bytes.size() - checksum_bytes);
  if (!bytes.ends_with(little_endian(checksum(covered), checksum_bytes))) {
    throw InputError("'{}' is damaged: its checksum does not match", name);
  }
  try {
    return read_body(ByteReader(covered.substr(header)), version);
  } catch (const InputError& error) {
    throw InputError("'{}' is damaged: {}", name, error.what());
  }
}

bool have_one_job(const State& a, const State& b) {
  if (a.frontier || b.frontier) return a.frontier && b.frontier && a.frontier->identity == b.frontier->identity;
  return job_identity(a.job) == job_identity(b.job);
}

std::string fingerprint(const State& state) {
  return fmt::format("{:016x}", state.frontier ? state.frontier->identity : checksum(job_identity(state.job)));
}

}  // namespace vgpu
