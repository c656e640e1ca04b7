// Every point is evaluated, by a compiled loop where there is one and else by the interpreter. The lanes normally run
// across the masks of one secret, and each wire's keys go to a collector. Where all outputs come in long runs, a
// compiled loop checks each lane against the runs, and the collectors get only a first key and a length. With too few
// masks to fill a block, the lanes run across secrets instead. A secret that a stop interrupts is dropped, so a tally
// always covers whole secrets. The cost is about the points times the program's instructions.
#include "methods/enumerate/cpu/cpu_engine.h"

#include "support/stopping.h"

namespace vgpu {
namespace {

// Work between two looks at the clock or the stop flag.
constexpr u64 points_between_looks = u64{1} << 16;
constexpr u64 longest_follow = u64{1} << 26;

}  // namespace

CpuEngine::CpuEngine(const Enumeration& enumeration, u64 period)
    : enumeration_(enumeration), walk_(enumeration.walk()), period_(period), interpreter_(walk_.program, lane_index) {
  const Task& task = enumeration.task();
  std::vector<i64> steps;
  bool all_in_long_runs = true;
  for (size_t output = 0; output < task.outputs.size(); ++output) {
    const Shape& shape = enumeration.shapes()[output];
    bases_.push_back(task.keys(output).begin);
    collectors_.push_back(task.outputs[output].is_guard
                              ? nullptr
                              : make_collector(shape, task.keys(output), walk_.masks(), period != no_period));
    steps.push_back(shape.step);
    all_in_long_runs &= shape.kind == Shape::Kind::runs && shape.break_rate < 1.0 / block_lanes;
  }
  if (all_in_long_runs && period == no_period && walk_.lanes > block_lanes)
    follower_ = RunFollower::compile(walk_.program, steps);
  // Starting a compiled loop costs about as much as interpreting a block.
  if (!follower_ && walk_.lanes > 2 * block_lanes) filler_ = BlockFiller::compile(walk_.program);
}

void CpuEngine::note_points(u64 points) {
  if ((unpolled_points_ += points) < points_between_looks) return;
  unpolled_points_ = 0;
  throw_if_stopped();
}

size_t CpuEngine::first_violation(size_t output, KeyBlock offsets, size_t lanes) const {
  if (bases_[output] + offsets[0] != 0) return 0;
  return offsets.visit([&](const auto* keys) { return run_length(keys, lanes, 0); });
}

u64 CpuEngine::follow_runs(const std::array<u64, 3>& indices, u64 lanes) {
  const u64 followed = follower_->follow(indices, std::min(lanes, longest_follow));
  for (size_t output = 0; output < collectors_.size() && followed != 0; ++output) {
    if (collectors_[output]) {
      collectors_[output]->add_run(follower_->first_value(output), followed);
    } else if (bases_[output] + follower_->first_value(output) != 0) {
      is_violated_[output] = true;
    }
  }
  return followed;
}

void CpuEngine::evaluate_block(const std::array<u64, 3>& indices, size_t lanes) {
  filler_ ? filler_->evaluate(indices) : interpreter_.evaluate(indices[lane_index], lanes);
}

void CpuEngine::collect_block(const std::array<u64, 3>& indices, size_t lanes) {
  evaluate_block(indices, lanes);
  for (size_t output = 0; output < collectors_.size(); ++output) {
    const KeyBlock offsets = block_of(output);
    if (collectors_[output]) {
      collectors_[output]->add(offsets, lanes);
    } else if (first_violation(output, offsets, lanes) < lanes) {
      is_violated_[output] = true;
    }
  }
}

bool CpuEngine::collect_column(u64 secret, u64 row, u64 column, const Chunk& chunk) {
  const u64 width = std::min<u64>(block_lanes, period_ - column);
  for (u64 lane = column; lane < walk_.lanes; lane += period_) {
    if (chunk.is_stopped()) return false;
    const u64 followed = follower_ ? follow_runs({secret, row, lane}, walk_.lanes - lane) : 0;
    lane += followed;
    note_points(followed + width);
    if (lane < walk_.lanes) collect_block({secret, row, lane}, std::min(width, walk_.lanes - lane));
  }
  return true;
}

bool CpuEngine::collect(u64 secret, const Chunk& chunk) {
  is_violated_.assign(collectors_.size(), false);
  for (u64 row = 0; row < walk_.rows; ++row) {
    interpreter_.set_indices({secret, row, 0});
    for (u64 column = 0; column < period_; column += block_lanes) {
      if (collect_column(secret, row, column, chunk)) continue;
      Histogram discarded;
      for (const auto& collector : collectors_) {
        if (collector) collector->take(discarded);
      }
      return false;
    }
  }
  return true;
}

u64 CpuEngine::run_across_masks(const Chunk& chunk, ChunkTallies& tallies) {
  const u64 secrets_between_looks = divide_up(points_between_looks, walk_.masks());
  u64 secret = chunk.secrets.begin;
  while (secret < chunk.secrets.end && collect(secret, chunk)) {
    for (size_t output = 0; output < collectors_.size(); ++output) {
      if (is_violated_[output]) tallies.mark_violation(output, secret);
      if (!collectors_[output]) continue;
      collectors_[output]->tally(secret, tallies.reference(output, secret), tallies.builder(output));
    }
    if (++secret % secrets_between_looks == 0 && chunk.should_pause()) break;
  }
  for (size_t output = 0; output < collectors_.size(); ++output) {
    if (collectors_[output]) collectors_[output]->flush(tallies.builder(output));
  }
  return secret;
}

u64 CpuEngine::run_across_secrets(const Chunk& chunk, ChunkTallies& tallies) {
  Interpreter across(walk_.program, secret_index);
  const u64 masks = walk_.masks();
  std::vector<std::vector<u64>> keys(collectors_.size(), std::vector<u64>(block_lanes * masks));  // secret by secret
  Histogram histogram;
  u64 first = chunk.secrets.begin;
  for (u64 block = 1; first < chunk.secrets.end; ++block) {
    const size_t secrets = std::min<u64>(block_lanes, chunk.secrets.end - first);
    for (u64 mask = 0; mask < masks; ++mask) {
      across.set_indices({0, 0, mask});
      across.evaluate(first, secrets);
      for (size_t output = 0; output < collectors_.size(); ++output) {
        const KeyBlock offsets = across.output(output);
        if (collectors_[output] && masks == 1) {
          offsets.visit([&](const auto* own) {
            tally_lone_keys({first, first + secrets}, own, bases_[output],
                            tallies.reference(output, {first, first + secrets}), tallies.builder(output));
          });
        } else if (collectors_[output]) {
          for (size_t i = 0; i < secrets; ++i) keys[output][i * masks + mask] = bases_[output] + offsets[i];
        } else if (const size_t lane = first_violation(output, offsets, secrets); lane < secrets) {
          tallies.mark_violation(output, first + lane);
        }
      }
    }
    for (size_t output = 0; output < collectors_.size(); ++output) {
      for (size_t i = 0; i < secrets && collectors_[output] && masks > 1; ++i) {
        u64* own = &keys[output][i * masks];
        sort_keys(own, masks);
        histogram_of_sorted(own, masks, histogram);
        tally_histogram(first + i, histogram, tallies.reference(output, first + i), tallies.builder(output));
      }
    }
    first += secrets;
    note_points(secrets * masks);
    if (block % (points_between_looks / block_lanes) == 0 && chunk.should_pause()) break;
  }
  return first;
}

ChunkResult CpuEngine::run(const Chunk& chunk) {
  ChunkTallies tallies(enumeration_, chunk);
  u64 end = chunk.secrets.begin;
  if (tallies.is_ready()) {
    end = walk_.masks() < few_masks ? run_across_secrets(chunk, tallies) : run_across_masks(chunk, tallies);
  }
  return std::move(tallies).finish(end);
}

std::vector<Histogram> CpuEngine::narrow_histograms(u64 secret, const Chunk& chunk) {
  if (!collect(secret, chunk)) return {};
  std::vector<Histogram> result(collectors_.size());
  for (size_t output = 0; output < collectors_.size(); ++output) {
    if (collectors_[output]) collectors_[output]->take(result[output]);
  }
  return result;
}

std::vector<BigHistogram> CpuEngine::histograms(u64 secret) {
  std::vector<BigHistogram> result;
  for (const Histogram& histogram : narrow_histograms(secret, {})) result.push_back(widened(histogram));
  return result;
}

std::vector<std::vector<BigInt>> CpuEngine::preimages(u64 secret, const std::vector<std::optional<u64>>& keys,
                                                      size_t limit) {
  // The search goes on until each key has one mask tuple. Further tuples are sought only among this many masks.
  constexpr u64 patience = u64{1} << 25;
  std::vector<std::vector<BigInt>> found(keys.size());
  for (u64 mask = 0; mask < walk_.masks();) {
    const u64 first_lane = mask % walk_.lanes;
    const size_t lanes = std::min<u64>(block_lanes, walk_.lanes - first_lane);
    if (first_lane == 0) interpreter_.set_indices({secret, mask / walk_.lanes, 0});
    evaluate_block({secret, mask / walk_.lanes, first_lane}, lanes);
    note_points(lanes);
    bool wants_more = false;
    for (size_t output = 0; output < keys.size(); ++output) {
      if (!keys[output]) continue;
      block_of(output).visit([&, wanted = *keys[output] - bases_[output]](const auto* offsets) {
        if (std::count(offsets, offsets + lanes, static_cast<std::decay_t<decltype(*offsets)>>(wanted)) == 0) return;
        for (size_t lane = 0; lane < lanes && found[output].size() < limit; ++lane) {
          if (offsets[lane] == wanted) found[output].emplace_back(mask + lane);
        }
      });
      wants_more |= found[output].size() < (mask < patience ? limit : 1);
    }
    if (!wants_more) break;
    mask += lanes;
  }
  return found;
}

}  // namespace vgpu
