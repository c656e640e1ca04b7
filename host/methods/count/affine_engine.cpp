// The engine takes a chunk strip by strip. A strip whose histogram has a closed form, or keeps its keys, is tallied
// whole, without a visit to each secret. Ends and counts are linear in the secret, so the first two secrets of such a
// strip show whether any secret differs from secret 0. Other strips cost one histogram of a few segments for each
// secret. A guard is affine on each piece, so the two ends of each piece show whether the guard is violated.
#include "methods/count/affine_engine.h"

#include <algorithm>

namespace vgpu {
namespace {

bool is_violated(const Pieces& guard, Strip& strip) {
  return std::ranges::any_of(
      guard, [&](const Piece& piece) { return strip.is_less({}, piece.first()) || strip.is_less({}, piece.last()); });
}

}  // namespace

AffineEngine::AffineEngine(const Task& task)
    : task_(task), finder_(*task.circuit, task.outputs[0].node, task.space, running_piece_limit) {}

const Histogram& AffineEngine::histogram_of(u64 secret) {
  if (!known_ || secret < known_strip_.begin || secret >= known_strip_.end) {
    Strip strip(task_.secret_count() - secret);
    known_ = MovingHistogram(finder_.find(secret, strip), strip);
    known_strip_ = {secret, secret + strip.length()};
  }
  known_->at(secret - known_strip_.begin, histogram_);
  return histogram_;
}

ChunkResult AffineEngine::run(const Chunk& chunk) {
  constexpr u64 secrets_between_looks = u64{1} << 16;
  const bool is_guard = task_.outputs[0].is_guard;
  TallyBuilder builder(task_.scale(0), task_.keys(0));
  const Histogram reference = is_guard ? Histogram() : histogram_of(0);
  u64 violation = no_secret;
  u64 secret = chunk.secrets.begin;
  while (secret < chunk.secrets.end && (secret == chunk.secrets.begin || !chunk.should_pause())) {
    Strip strip(chunk.secrets.end - secret);
    const Pieces pieces = finder_.find(secret, strip);
    if (is_guard) {
      if (is_violated(pieces, strip)) violation = secret;
      secret = violation == no_secret ? secret + strip.length() : chunk.secrets.end;
      continue;
    }
    MovingHistogram moving(pieces, strip);
    if (!moving.has_closed_form()) moving.shorten(secrets_between_looks);
    const bool is_closed = moving.has_closed_form() || moving.has_fixed_keys();
    if (is_closed) moving.tally(secret, builder);
    // With steady counts and ends, a histogram that is the same for two secrets is the same for all.
    const u64 visited = is_closed ? std::min<u64>(moving.length(), 2) : moving.length();
    for (u64 t = 0; t < visited; ++t) {
      moving.at(t, histogram_);
      if (!is_closed) builder.add_histogram(secret + t, histogram_);
      if (chunk.seeks_leak(0) && builder.seeks_difference(secret + t) && histogram_ != reference) {
        builder.mark_differing(secret + t);
      }
    }
    secret += moving.length();
  }
  ChunkResult result{.secrets = {chunk.secrets.begin, secret}};
  result.tallies.emplace_back(std::move(builder).finish()).first_violation = violation;
  return result;
}

std::vector<BigHistogram> AffineEngine::histograms(u64 secret) {
  std::vector<BigHistogram> result(1);
  if (!task_.outputs[0].is_guard) result[0] = widened(histogram_of(secret));
  return result;
}

std::vector<std::vector<BigInt>> AffineEngine::preimages(u64 secret, const std::vector<std::optional<u64>>& keys,
                                                         size_t limit) {
  if (!keys[0]) return {{}};
  std::vector<BigInt> tuples;
  Strip strip(1);
  for (const Piece& piece : finder_.find(secret, strip)) {
    const BigInt gap = BigInt(*keys[0]) - piece.base.at;
    if (piece.stride == 0 ? gap != 0 : gap % piece.stride != 0) continue;
    const BigInt first = piece.stride == 0 ? piece.begin.at : gap / piece.stride;
    const BigInt end = std::min(piece.end.at, first + (piece.stride == 0 ? limit : 1));
    for (BigInt offset = std::max(first, piece.begin.at); offset < end; offset += 1) {
      tuples.push_back(finder_.mask_tuple(piece, offset));
    }
  }
  std::ranges::sort(tuples);
  tuples.resize(std::min(tuples.size(), limit));
  return {tuples};
}

}  // namespace vgpu
