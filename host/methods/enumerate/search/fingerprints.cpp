#include "methods/enumerate/search/fingerprints.h"

#include <bit>
#include <utility>

#include "methods/enumerate/lanes/interpreter.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

// SplitMix64's finaliser. The hash is odd, so that a count times the hash never wraps to zero.
u64 hashed(u64 offset) {
  u64 hash = (offset + 1) * 0x9E3779B97F4A7C15;
  hash = (hash ^ hash >> 30) * 0xBF58476D1CE4E5B9;
  hash = (hash ^ hash >> 27) * 0x94D049BB133111EB;
  return (hash ^ hash >> 31) | 1;
}

// Calls visit(mask tuple, offset of the key) for every mask. False if the chunk is stopped first.
template <class Visit>
bool for_each_key(const Walk& walk, size_t output, u64 secret, const Chunk& chunk, const Visit& visit) {
  Interpreter interpreter(walk.program, lane_index);
  for (u64 row = 0, blocks = 0; row < walk.rows; ++row) {
    interpreter.set_indices({secret, row, 0});
    for (u64 first = 0; first < walk.lanes; first += block_lanes) {
      if (chunk.is_stopped()) return false;
      if (++blocks % 128 == 0) throw_if_stopped();
      const size_t lanes = std::min<u64>(block_lanes, walk.lanes - first);
      interpreter.evaluate(first, lanes);
      interpreter.output(output).visit([&, base = row * walk.lanes + first](const auto* offsets) {
        for (size_t lane = 0; lane < lanes; ++lane) visit(base + lane, u64{offsets[lane]});
      });
    }
  }
  return true;
}

class FingerprintEngine final : public Inspector {
 public:
  explicit FingerprintEngine(const Enumeration& enumeration) : enumeration_(enumeration) {}

  ChunkResult run(const Chunk& chunk) override {
    ChunkResult result{{chunk.secrets.begin, chunk.secrets.begin}, std::vector<Tally>(1)};
    if (!first_) first_ = fingerprint(0, chunk);
    for (u64& secret = result.secrets.end; first_ && secret < chunk.secrets.end; ++secret) {
      const auto own = secret == 0 ? first_ : fingerprint(secret, chunk);
      if (!own) break;
      if (own == first_) continue;
      result.tallies[0].first_differing = secret++;
      break;
    }
    return result;
  }

  std::vector<BigHistogram> histograms(u64 secret) override { return enumeration_.start()->histograms(secret); }

  std::vector<std::vector<BigInt>> preimages(u64 secret, const std::vector<std::optional<u64>>& keys,
                                             size_t limit) override {
    return enumeration_.start()->preimages(secret, keys, limit);
  }

 private:
  std::optional<u64> fingerprint(u64 secret, const Chunk& chunk) const {
    u64 sum = 0;
    const bool is_whole =
        for_each_key(enumeration_.walk(), 0, secret, chunk, [&](u64, u64 offset) { sum += hashed(offset); });
    return is_whole ? std::optional(sum) : std::nullopt;
  }

  const Enumeration& enumeration_;
  std::optional<u64> first_;
};

class Fingerprinting final : public Method {
 public:
  explicit Fingerprinting(std::shared_ptr<const Enumeration> enumeration) : enumeration_(std::move(enumeration)) {}

  std::unique_ptr<Inspector> start() const override { return std::make_unique<FingerprintEngine>(*enumeration_); }
  const char* name() const override { return enumeration_->name(); }
  double histogram_cost() const override { return enumeration_->histogram_cost(); }

  double cost() const override {
    const Walk& walk = enumeration_->walk();
    const double point = cost::hashed_key + cost::instruction * static_cast<double>(walk.program.code.size());
    return point * static_cast<double>(walk.secrets) * static_cast<double>(walk.masks());
  }

 private:
  std::shared_ptr<const Enumeration> enumeration_;
};

// For each bit of the key, how many more masks set the bit under secret 0 than under the other secret.
class BitBalance {
 public:
  explicit BitBalance(u64 largest_key) : bytes_(divide_up(std::bit_width(largest_key), 8)) {}

  void add(u64 key, i64 amount) {
    for (auto& counts : bytes_) counts[std::exchange(key, key >> 8) & 0xFF] += amount;
  }

  bool is_even() const {
    for (size_t bit = 0; bit < 8 * bytes_.size(); ++bit) {
      i64 sum = 0;
      for (size_t value = 0; value < 256; ++value) sum += (value >> bit % 8 & 1) != 0 ? bytes_[bit / 8][value] : 0;
      if (sum != 0) return false;
    }
    return true;
  }

 private:
  std::vector<std::array<i64, 256>> bytes_;
};

}  // namespace

std::unique_ptr<Method> plan_fingerprints(std::shared_ptr<const Enumeration> enumeration) {
  return std::make_unique<Fingerprinting>(std::move(enumeration));
}

std::optional<Difference> find_difference(const Enumeration& enumeration, size_t output, u64 secret) {
  constexpr u64 digit_bits = 16;
  constexpr u64 digits = u64{1} << digit_bits;
  const Span keys = enumeration.task().keys(output);
  const std::array<u64, 2> secrets = {0, secret};
  u64 prefix = 0;
  for (u64 shift = std::max<u64>(divide_up(std::bit_width(keys.size() - 1), digit_bits), 1) * digit_bits;;) {
    shift -= digit_bits;
    // For the last digit a bucket is one key, and the sums are its counts.
    std::array sums = {std::vector<u64>(digits), std::vector<u64>(digits)};
    auto tuples = sums;
    BitBalance balance(shift == 0 ? keys.end - 1 : 0);
    for (const size_t side : {0, 1}) {
      for_each_key(enumeration.walk(), output, secrets[side], {}, [&](u64 tuple, u64 offset) {
        balance.add(keys.begin + offset, side == 0 ? 1 : -1);
        if (offset >> shift >> digit_bits != prefix) return;
        const u64 digit = (offset >> shift) % digits;
        sums[side][digit] += shift == 0 ? 1 : hashed(offset);
        if (shift == 0) tuples[side][digit] = tuple;
      });
    }
    const u64 digit = std::ranges::mismatch(sums[0], sums[1]).in1 - sums[0].begin();
    if (digit == digits) return std::nullopt;
    prefix = prefix << digit_bits | digit;
    if (shift != 0) continue;
    return Difference{keys.begin + prefix,
                      {sums[0][digit], sums[1][digit]},
                      tuples[sums[0][digit] == 0 ? 1 : 0][digit],
                      balance.is_even()};
  }
}

}  // namespace vgpu
