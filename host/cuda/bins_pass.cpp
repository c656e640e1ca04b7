#include <algorithm>
#include <cstring>
#include <optional>

#include "cuda/pass.h"
#include "support/errors.h"

namespace vgpu {
namespace {

constexpr u64 summary_words = sizeof(BinSummary) / sizeof(Word);

class BinsPass final : public Pass {
 public:
  BinsPass(const Setup& setup, KernelSpec spec)
      : Pass(setup, std::move(spec)), bins_per_secret_(spec_.first_bins.back()), references_(spec_.wires.size()) {
    const bool counts_are_small = std::ranges::all_of(
        spec_.wires, [&](size_t output) { return walk_.masks() / 16 <= task_.keys(output).size(); });
    log_bits_ = widest();
    if (spec_.kind == KernelSpec::Kind::global_bins && counts_are_small && log_bits_ == 5) {
      log_bits_ = bins_per_secret_ > cache_bytes() && walk_.masks() <= bins_per_secret_ ? 2 : 3;
    }
    totals_.filled(bins_per_secret_, 0);
  }

  u64 batch_limit() const override {
    constexpr u64 most_secrets = u64{1} << 16;
    const u64 own_words =
        words(bins_per_secret_) + summary_words * tiles(0) + std::min(walk_.masks() / small_counts, bins_per_secret_);
    const u64 in_cache = divide_up(cache_bytes(), words(bins_per_secret_) * sizeof(Word) * 2);
    return std::min({secrets_that_fit(2 * own_words, bins_per_secret_), in_cache, most_secrets});
  }

  void run(Span secrets, ChunkTallies& tallies) override {
    while (!secrets.empty()) {
      const Span batch{secrets.begin, secrets.begin + std::min(secrets.size(), batch_limit())};
      if (try_batch(batch, tallies)) {
        secrets.begin = batch.end;
        continue;
      }
      if (log_bits_ == widest()) throw MachineError("its bins do not add up to the number of masks");
      ++log_bits_;
      references_ = std::vector<DeviceWords>(spec_.wires.size());
    }
  }

  void flush(ChunkTallies& tallies) override {
    Pass::flush(tallies);
    const std::vector<Word> totals = totals_.download(bins_per_secret_);
    totals_.filled(bins_per_secret_, 0);
    for (size_t wire = 0; wire < spec_.wires.size(); ++wire) {
      const Span keys = task_.keys(spec_.wires[wire]);
      StepWriter steps(tallies.builder(spec_.wires[wire]).totals());
      for (u64 bin = 0; bin < keys.size(); ++bin) steps.set(keys.begin + bin, totals[spec_.first_bins[wire] + bin]);
      steps.set(keys.end, 0);
    }
  }

 private:
  struct Findings {
    std::vector<BinSummary> secrets;
    std::vector<Word> small_counts;
    std::vector<Word> large_counts;
  };

  unsigned widest() const { return walk_.masks() >> 32 == 0 ? 5 : 6; }
  u64 cache_bytes() const { return std::max<u64>(setup_.device.l2_cache / 4 * 3, 1 << 20); }
  u64 words(u64 bins) const { return bins << log_bits_ >> 6; }
  u64 wire_words(size_t wire) const { return words(spec_.first_bins[wire + 1] - spec_.first_bins[wire]); }
  u64 tiles(size_t wire) const { return std::min<u64>(divide_up(wire_words(wire), 4096), 256); }

  BinView view(size_t wire, Span batch) const {
    return {bins_.data() + words(spec_.first_bins[wire]), words(bins_per_secret_), wire_words(wire), log_bits_,
            static_cast<unsigned>(batch.size())};
  }

  // False, with nothing tallied, if a count does not fit its bin.
  bool try_batch(Span batch, ChunkTallies& tallies) {
    Launch arguments{.bins = reinterpret_cast<unsigned*>(bins_.filled(batch.size() * words(bins_per_secret_), 0)),
                     .log_bin_bits = log_bits_};
    if (spec_.kind == KernelSpec::Kind::shared_bins) {
      // Enough points in a block to pay for its flush, and few enough for its 32-bit bins.
      arguments.slices = divide_up(walk_.masks(), std::max<u64>(64 * bins_per_secret_, 1 << 16));
      launch(arguments, batch, batch.size() * arguments.slices, 1);
    } else {
      launch(arguments, batch, batch.size() * items_per_secret(), Kernel::block_threads);
    }
    std::vector<Findings> findings;
    for (size_t wire = 0; wire < spec_.wires.size(); ++wire) {
      auto found = summarise(wire, batch, tallies);
      if (!found) return false;
      findings.push_back(std::move(*found));
    }
    for (size_t wire = 0; wire < spec_.wires.size(); ++wire) {
      check(add_bins_to_totals(view(wire, batch), totals_.data() + spec_.first_bins[wire]), "adding up totals");
      tally(findings[wire], spec_.wires[wire], batch, tallies);
    }
    return true;
  }

  bool upload_reference(size_t wire, const Histogram& reference) {
    if (references_[wire].data() != nullptr) return true;
    std::vector<Word> packed(wire_words(wire));
    const u64 base = task_.keys(spec_.wires[wire]).begin;
    for (const auto& [first, width, count] : reference) {
      if (u128{count} >> (1U << log_bits_) != 0) return false;
      for (u64 bin = first - base; bin < first - base + width; ++bin)
        packed[words(bin)] |= count << (bin << log_bits_ & 63);
    }
    references_[wire].upload(packed);
    return true;
  }

  std::optional<Findings> summarise(size_t wire, Span batch, ChunkTallies& tallies) {
    const size_t output = spec_.wires[wire];
    const Histogram* reference = tallies.reference(output, batch);
    if (reference != nullptr && !upload_reference(wire, *reference)) return std::nullopt;
    const u64 parts = tiles(wire);
    const u64 most_large = batch.size() * std::min(walk_.masks() / small_counts, task_.keys(output).size());
    check(summarise_bins(view(wire, batch), static_cast<unsigned>(parts), tallies.builder(output).uniform_count(),
                         reference != nullptr ? references_[wire].data() : nullptr,
                         reinterpret_cast<BinSummary*>(summaries_.reserve(batch.size() * parts * summary_words)),
                         {small_.filled(small_counts, 0), large_.reserve(most_large)}),
          "summarising bins");
    const std::vector<Word> summaries = summaries_.download(batch.size() * parts * summary_words);
    Findings found{.secrets = std::vector<BinSummary>(batch.size())};
    for (u64 index = 0; index < batch.size() * parts; ++index) {
      BinSummary part{};
      std::memcpy(&part, &summaries[index * summary_words], sizeof part);
      found.secrets[index / parts] = joined(found.secrets[index / parts], part);
    }
    if (std::ranges::any_of(found.secrets, [&](const BinSummary& s) { return s.mass != walk_.masks(); }))
      return std::nullopt;
    found.small_counts = small_.download(small_counts);
    found.large_counts = large_.download(std::min<u64>(found.small_counts[0], most_large));
    return found;
  }

  void tally(const Findings& found, size_t output, Span batch, ChunkTallies& tallies) const {
    TallyBuilder& builder = tallies.builder(output);
    for (u64 secret = batch.begin; secret < batch.end; ++secret) {
      const BinSummary& summary = found.secrets[secret - batch.begin];
      builder.offer_max(summary.max_count, secret, task_.keys(output).begin + summary.max_bin);
      builder.offer_excess(summary.excess_mass, summary.excess_cells);
      if (summary.differs != 0) builder.mark_differing(secret);
    }
    for (u64 count = 1; count < small_counts; ++count) builder.add_cells(count, found.small_counts[count]);
    for (const u64 count : found.large_counts) builder.add_cells(count, 1);
  }

  u64 bins_per_secret_;
  unsigned log_bits_ = 5;
  DeviceWords bins_;
  DeviceWords totals_;
  DeviceWords summaries_;
  DeviceWords small_;
  DeviceWords large_;
  std::vector<DeviceWords> references_;
};

}  // namespace

std::unique_ptr<Pass> make_bins_pass(const Pass::Setup& setup, KernelSpec spec) {
  return std::make_unique<BinsPass>(setup, std::move(spec));
}

}  // namespace vgpu
