#include "methods/sample/statistics.h"

#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>
#include <numeric>

#include "methods/sample/groups.h"

namespace vgpu {
namespace {

using Cell = std::array<u64, compared_groups>;

// The chi-squared tail is a poor guide to a cell with fewer traces.
constexpr u64 fewest_in_a_cell = u64{8} * compared_groups;

u64 total_of(const Cell& cell) { return std::accumulate(cell.begin(), cell.end(), u64{0}); }

double n_log_n(u64 count) {
  const auto exact = [](u64 n) { return n == 0 ? 0 : static_cast<double>(n) * std::log(static_cast<double>(n)); };
  static const std::vector<double> small = [&] {
    std::vector<double> values(4096);
    for (u64 n = 0; n < values.size(); ++n) values[n] = exact(n);
    return values;
  }();
  return count < small.size() ? small[count] : exact(count);
}

// Adds up tables, one for each setting of the public inputs.
class GTest {
 public:
  void add(const Cell& cell) {
    if (total_of(cell) >= fewest_in_a_cell) return add_whole(cell);
    for (size_t group = 0; group < compared_groups; ++group) pool_[group] += cell[group];
  }

  void end_table() {
    if (total_of(pool_) >= fewest_in_a_cell) add_whole(pool_);
    if (cells_ > 1) {
      statistic_ += in_table_;
      freedom_ += (cells_ - 1) * (compared_groups - 1);
    }
    std::tie(pool_, cells_, in_table_) = std::tuple(Cell(), 0, 0.0);
  }

  // Where p is too small for a double, the first terms of the tail's expansion give its logarithm.
  double log_p() const {
    if (freedom_ == 0 || statistic_ <= 0) return 0;
    const double a = static_cast<double>(freedom_) / 2;
    const double x = statistic_ / 2;
    using Policy =
        boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                      boost::math::policies::overflow_error<boost::math::policies::ignore_error>>;
    if (const double p = boost::math::gamma_q(a, x, Policy()); p > 1e-290) return std::log(p);
    return (a - 1) * std::log(x) - x - boost::math::lgamma(a) - std::log1p((1 - a) / x);
  }

 private:
  void add_whole(const Cell& cell) {
    const auto total = static_cast<double>(total_of(cell));
    double sum = total * std::log(double{compared_groups}) - n_log_n(total_of(cell));
    for (const u64 count : cell) sum += n_log_n(count);
    in_table_ += 12 * total * sum / (6 * total + compared_groups + 1);
    ++cells_;
  }

  Cell pool_{};
  u64 cells_ = 0;
  double in_table_ = 0;
  u64 freedom_ = 0;
  double statistic_ = 0;
};

// The logarithm of the chance that one of so many independent tests has a p this small.
double among(double log_p, double tests) {
  if (log_p < -40) return log_p + std::log(tests);
  return std::log(-std::expm1(tests * std::log1p(-std::exp(log_p))));
}

class FoldCounts {
 public:
  FoldCounts(const Fold& fold, std::span<const u64> counts)
      : fold_(fold),
        counts_(counts),
        stride_(fold.counts_in_a_group()),
        tables_(counts.size() / stride_ / compared_groups),
        traces_(std::accumulate(counts.begin(), counts.begin() + fold.cells(), u64{0})) {}

  double log_p_of_cells() const {
    GTest test;
    for (size_t table = 0; table < tables_; ++table) {
      for (size_t cell = 0; cell < fold_.cells(); ++cell) test.add(at(table, cell));
      test.end_table();
    }
    return test.log_p();
  }

  double log_p_of_parities() const {
    std::pair<double, size_t> best(0, fold_.cells());
    for (size_t index = fold_.cells(); index < stride_; ++index) best = std::max(best, {pearson(index), index});
    GTest test;
    for (size_t table = 0; table < tables_; ++table) {
      Cell cell = at(table, best.second);
      test.add(cell);
      for (u64& count : cell) count = traces_ - count;
      test.add(cell);
      test.end_table();
    }
    return among(test.log_p(), fold_.parities());
  }

 private:
  Cell at(size_t table, size_t index) const {
    Cell cell;
    for (size_t group = 0; group < compared_groups; ++group)
      cell[group] = counts_[(table * compared_groups + group) * stride_ + index];
    return cell;
  }

  // It needs no logarithms, so it picks the parity.
  double pearson(size_t index) const {
    double statistic = 0;
    for (size_t table = 0; table < tables_; ++table) {
      const Cell odd = at(table, index);
      const u64 total = total_of(odd);
      if (std::min(total, traces_ * compared_groups - total) < fewest_in_a_cell) continue;
      const double mean = static_cast<double>(total) / compared_groups;
      double squares = 0;
      for (const u64 count : odd) squares += (static_cast<double>(count) - mean) * (static_cast<double>(count) - mean);
      statistic += squares / (mean * (static_cast<double>(traces_) - mean));
    }
    return statistic;
  }

  const Fold& fold_;
  std::span<const u64> counts_;
  size_t stride_;
  size_t tables_;
  u64 traces_;  // in a group
};

}  // namespace

u64 score_of(const Fold& fold, std::span<const u64> counts) {
  const FoldCounts own(fold, counts);
  double log_p = own.log_p_of_cells();
  if (fold.parities() != 0) log_p = among(std::min(log_p, own.log_p_of_parities()), 2);
  return std::llround(-log_p / std::numbers::ln10 * score_unit);
}

u64 threshold_for(u64 tests) {
  return static_cast<u64>(std::ceil((5 + std::log10(static_cast<double>(std::max<u64>(tests, 1)))) * score_unit));
}

}  // namespace vgpu
