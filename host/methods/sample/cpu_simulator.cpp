// The threads share out tiles of traces for the gates, and tests for the counting. A tile has its rows together, so its
// gates work in the cache, and a test gathers its rows from all tiles, so its counts stay in the cache too.
#include <algorithm>

#include "methods/sample/row_loops.h"
#include "support/parallel.h"

namespace vgpu {
namespace {

class CpuSimulator final : public Simulator {
 public:
  explicit CpuSimulator(unsigned threads) : threads_(threads) {}

  void start(Span words, u32 groups) override {
    std::tie(words_, groups_) = std::pair(words, groups);
    tiles_in_a_group_ = divide_up(words.size(), tile_words);
    tiles_.resize(tiles_in_a_group_ * groups);
  }

  void run(const Leg& leg) override {
    const size_t size = leg.slots * tile_words;
    if (size > tiles_.back().size()) draw_memory((size - tiles_.back().size()) * tiles_.size() * sizeof(u64));
    parallel_for(tiles_.size(), leg.steps.size() * tiles_.size() < 20'000 ? 1 : threads_, [&](size_t index) {
      throw_if_stopped();
      std::vector<u64>& tile = tiles_[index];
      tile.reserve(size);
      tile.resize(std::max(tile.size(), size));
      run_steps(leg.steps, tile.data(), index / tiles_in_a_group_,
                words_.begin + index % tiles_in_a_group_ * tile_words);
    });
  }

  void count(const Leg& leg, u64 end, std::span<u64> counts) override {
    const size_t tables = leg.tests.folds.size() * groups_;
    if (tables == 0) return;
    // Few tests of many traces are shared out by their traces too.
    const size_t pieces = std::min(divide_up(threads_, tables), tiles_in_a_group_);
    std::mutex adding;
    parallel_for(tables * pieces, threads_, [&](size_t item) {
      if (item % 16 == 0) throw_if_stopped();
      const Fold& fold = leg.tests.folds[item / pieces / groups_];
      const size_t group = item / pieces % groups_;
      const std::span<u64> own =
          counts.subspan(fold.first_count + group * fold.counts_in_a_group(), fold.counts_in_a_group());
      std::vector<u64> piece(pieces == 1 ? 0 : own.size());
      count_tiles(fold, &leg.rows[fold.first_row], group, Span{0, tiles_in_a_group_}.part(item % pieces, pieces),
                  std::min(end, 64 * words_.end), pieces == 1 ? own.data() : piece.data());
      if (pieces == 1) return;
      const std::lock_guard lock(adding);
      std::ranges::transform(own, piece, own.begin(), std::plus());
    });
  }

  std::vector<u64> row(u32 slot) override {
    std::vector<u64> words(groups_ * words_.size());
    for (size_t group = 0; group < groups_; ++group) {
      for (u64 word = 0; word < words_.size(); ++word)
        words[group * words_.size() + word] =
            tiles_[group * tiles_in_a_group_ + word / tile_words][slot * tile_words + word % tile_words];
    }
    return words;
  }

 private:
  // Lanes beyond the end are cleared, so they fall into cell 0 and are taken out of it again.
  void count_tiles(const Fold& fold, const FoldRow* rows, size_t group, Span tiles, u64 end, u64* counts) const {
    constexpr u64 tiles_at_once = 8;
    thread_local std::vector<u64> gathered;
    gathered.resize(std::max<size_t>(gathered.size(), (fold.rows + spare_rows) * tiles_at_once * tile_words));
    for (u64 first = tiles.begin; first < tiles.end; first += tiles_at_once) {
      const u64 first_word = words_.begin + first * tile_words;
      const u64 length = std::min(tiles_at_once, tiles.end - first) * tile_words;
      if (end <= 64 * first_word) return;
      const u64 lanes = std::min(64 * length, end - 64 * first_word);
      for (u32 index = 0; index < fold.rows; ++index) {
        u64* own = &gathered[index * length];
        for (u64 word = 0; word < length; word += tile_words)
          std::copy_n(&tiles_[group * tiles_in_a_group_ + first + word / tile_words][rows[index].slot * tile_words],
                      tile_words, own + word);
        for (u64 word = lanes / 64; word < length; ++word) own[word] &= lanes_below(lanes, word);
      }
      count_rows(fold, rows, gathered.data(), length, counts);
      counts[0] -= 64 * length - lanes;
    }
  }

  unsigned threads_;
  Span words_;
  u32 groups_ = 0;
  u64 tiles_in_a_group_ = 0;
  std::vector<std::vector<u64>> tiles_;
};

}  // namespace

std::unique_ptr<Simulator> simulator_on_cpu(unsigned threads) { return std::make_unique<CpuSimulator>(threads); }

}  // namespace vgpu
