// Scattered outputs. A batch is counted a few secrets at a time, so that their bins stay in the device's cache, and
// only its summaries go to the host.
#include <algorithm>
#include <cstring>

#include "methods/enumerate/cuda/pass.h"
#include "methods/enumerate/cuda/spectra.h"
#include "support/errors.h"

namespace vgpu {
namespace {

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
  }

  void start_chunk(const Chunk& chunk) override {
    Pass::start_chunk(chunk);
    totals_.filled(counting(), bins_per_secret_, 0);
  }

  void end_chunk(ChunkTallies& tallies) override {
    Pass::end_chunk(tallies);
    const std::vector<Word> totals = download(totals_.data(), bins_per_secret_);
    for (size_t wire = 0; wire < spec_.wires.size(); ++wire) {
      const Span keys = task_.keys(spec_.wires[wire]);
      StepWriter steps(tallies.builder(spec_.wires[wire]).totals());
      for (u64 bin = 0; bin < keys.size(); ++bin) steps.set(keys.begin + bin, totals[spec_.first_bins[wire] + bin]);
      steps.set(keys.end, 0);
    }
  }

 private:
  struct Findings {
    DeviceWords summaries;  // by wire, secret and tile
    Spectra spectra;
  };

  unsigned widest() const { return walk_.masks() >> 32 == 0 ? 5 : 6; }
  u64 cache_bytes() const { return std::max<u64>(setup_.device.l2_cache / 4 * 3, 1 << 20); }
  u64 words(u64 bins) const { return bins << log_bits_ >> 6; }
  u64 wire_words(size_t wire) const { return words(spec_.first_bins[wire + 1] - spec_.first_bins[wire]); }
  u64 tiles(size_t wire) const { return std::min<u64>(divide_up(wire_words(wire), 4096), 256); }
  u64 secrets_in_cache() const { return divide_up(cache_bytes(), words(bins_per_secret_) * sizeof(Word) * 2); }

  u64 summary_words(u64 secrets) const {
    u64 all_tiles = 0;
    for (size_t wire = 0; wire < spec_.wires.size(); ++wire) all_tiles += tiles(wire);
    return secrets * all_tiles * words_of<BinSummary>;
  }

  u64 most_secrets() const override { return std::min<u64>(256 * secrets_in_cache(), 1 << 16); }

  // The totals, the reference and the bins, and each side's findings.
  u64 memory_words(u64 secrets) const override {
    return bins_per_secret_ + (1 + std::min(secrets, secrets_in_cache())) * words(bins_per_secret_) +
           2 * (summary_words(secrets) + Spectra::words(spec_.wires.size(), secrets * walk_.masks()));
  }

  [[noreturn]] void widen_bins() {
    if (log_bits_ == widest()) throw MachineError("its bins do not add up to the number of masks");
    ++log_bits_;
    check(cuda().cudaStreamSynchronize(counting()), "running a kernel");
    references_ = std::vector<DeviceWords>(spec_.wires.size());
    throw OutOfRoom();
  }

  const Word* packed_reference(size_t wire, const Histogram* reference) {
    if (reference == nullptr) return nullptr;
    if (references_[wire].data() != nullptr) return references_[wire].data();
    std::vector<Word> packed(wire_words(wire));
    const u64 base = task_.keys(spec_.wires[wire]).begin;
    for (const auto& [first, width, count] : *reference) {
      if (u128{count} >> (1U << log_bits_) != 0) widen_bins();
      for (u64 bin = first - base; bin < first - base + width; ++bin)
        packed[words(bin)] |= count << (bin << log_bits_ & 63);
    }
    return references_[wire].upload(counting(), packed);
  }

  void fill_bins(Span secrets) {
    Word* bins = bins_.filled(counting(), secrets.size() * words(bins_per_secret_), 0);
    Launch arguments{.bins = reinterpret_cast<unsigned*>(bins), .log_bin_bits = log_bits_};
    if (spec_.kind == KernelSpec::Kind::global_bins)
      return launch(arguments, secrets, secrets.size() * items_per_secret(), Kernel::block_threads);
    // Enough points in a block to pay for its flush, and few enough for its 32-bit bins.
    const u64 points = std::max<u64>(64 * bins_per_secret_, 1 << 16);
    arguments.slices =
        divide_up(walk_.masks(), std::min(points, Kernel::block_threads * spec_.most_points_of_a_thread()));
    launch(arguments, secrets, secrets.size() * arguments.slices, 1);
  }

  void count(const Batch& batch, ChunkTallies& tallies) override {
    const Span all = batch.secrets;
    Findings& findings = findings_[batch.side];
    findings.summaries.reserve(summary_words(all.size()));
    findings.spectra.clear(counting(), spec_.wires.size(), all.size() * walk_.masks());
    for (u64 first = all.begin; first < all.end; first += secrets_in_cache()) {
      const Span part{first, std::min(first + secrets_in_cache(), all.end)};
      fill_bins(part);
      auto* summaries = reinterpret_cast<BinSummary*>(findings.summaries.data());
      for (size_t wire = 0; wire < spec_.wires.size(); summaries += all.size() * tiles(wire++)) {
        const size_t output = spec_.wires[wire];
        const BinView view{bins_.data() + words(spec_.first_bins[wire]), words(bins_per_secret_), wire_words(wire),
                           log_bits_, static_cast<unsigned>(part.size())};
        check(cuda().summarise_bins(counting(), view, tiles(wire), tallies.builder(output).uniform_count(),
                                    packed_reference(wire, tallies.reference(output, part)),
                                    summaries + (first - all.begin) * tiles(wire), findings.spectra.of(wire)),
              "summarising bins");
        check(cuda().add_bins_to_totals(counting(), view, totals_.data() + spec_.first_bins[wire]), "adding up totals");
      }
    }
  }

  void fetch(const Batch& batch, ChunkTallies& tallies) override {
    const Findings& findings = findings_[batch.side];
    const std::vector<Word> summaries = download(findings.summaries.data(), summary_words(batch.secrets.size()));
    const Word* next = summaries.data();
    for (size_t wire = 0; wire < spec_.wires.size(); ++wire) {
      TallyBuilder& builder = tallies.builder(spec_.wires[wire]);
      const u64 base = task_.keys(spec_.wires[wire]).begin;
      for (u64 secret = batch.secrets.begin; secret < batch.secrets.end; ++secret) {
        BinSummary whole{};
        for (u64 left = tiles(wire); left > 0; --left, next += words_of<BinSummary>) {
          BinSummary tile{};
          std::memcpy(&tile, next, sizeof tile);
          whole = joined(whole, tile);
        }
        if (whole.mass != walk_.masks()) widen_bins();
        builder.offer_max(whole.max_count, secret, base + whole.max_bin);
        builder.offer_excess(whole.excess_mass, whole.excess_cells);
        if (whole.differs != 0) builder.mark_differing(secret);
      }
    }
    findings.spectra.add_to(tallies, spec_.wires, setup_.streams);
  }

  u64 bins_per_secret_;
  unsigned log_bits_ = 5;
  DeviceWords bins_;
  DeviceWords totals_;
  BySide<Findings> findings_;
  std::vector<DeviceWords> references_;
};

}  // namespace

std::unique_ptr<Pass> make_bins_pass(const Pass::Setup& setup, KernelSpec spec) {
  return std::make_unique<BinsPass>(setup, std::move(spec));
}

}  // namespace vgpu
