#include "methods/count/counting.h"

#include <algorithm>
#include <set>

#include "methods/count/affine_engine.h"
#include "methods/count/sweep_engine.h"
#include "methods/cpu/enumeration.h"

namespace vgpu {
namespace {

constexpr size_t planning_piece_limit = 128;
constexpr double nanoseconds_per_piece = 300;

// The cost of the whole task, from the first strips or, if there are many, from strips across the secrets.
// strip_cost(finder, secret, strip, pieces) gives what a strip costs beyond finding its pieces.
template <class StripCost>
double estimate(const Task& task, NodeId node, const StripCost& strip_cost) {
  constexpr u64 samples = 24;
  PieceFinder finder(*task.circuit, node, task.space, planning_piece_limit);
  const u64 secrets = task.secret_count();
  const auto measure = [&](u64 secret) {
    Strip strip(secrets - secret);
    const u64 work_before = finder.work();
    const Pieces pieces = finder.find(secret, strip);
    const double finding = static_cast<double>(finder.work() - work_before) * nanoseconds_per_piece;
    const double cost = finding + strip_cost(finder, secret, strip, pieces);
    return std::pair(cost, strip.length());
  };
  double total = 0;
  u64 next = 0;
  for (u64 i = 0; i < samples && next < secrets; ++i) {
    const auto [cost, length] = measure(next);
    total += cost;
    next += length;
  }
  for (u64 i = 0; i < samples && next < secrets; ++i) {
    const Span part = Span{next, secrets}.part(i, samples);
    if (part.empty()) continue;
    const auto [cost, length] = measure(part.begin + part.size() * 5 / 13);
    total += cost * static_cast<double>(part.size()) / static_cast<double>(length);
  }
  return total;
}

class AffineCount final : public Method {
 public:
  explicit AffineCount(Task task) : task_(std::move(task)) {
    cost_ = estimate(task_, task_.outputs[0].node, [&](PieceFinder&, u64, Strip& strip, const Pieces& pieces) {
      if (task_.outputs[0].is_guard) return 0.0;
      const MovingHistogram histogram(pieces, strip);
      return histogram.has_closed_form() ? 0 : 60.0 * static_cast<double>(strip.length() * pieces.size());
    });
  }

  std::unique_ptr<Inspector> start() const override { return std::make_unique<AffineEngine>(task_); }
  double cost() const override { return cost_; }
  double histogram_cost() const override { return 400 + cost_ / static_cast<double>(task_.secret_count()); }

 private:
  Task task_;
  double cost_ = 0;
};

class SweepCount final : public Method {
 public:
  SweepCount(const Task& task, NodeId cut) : sweep_(task, cut), enumeration_(task) {
    const double per_change = task.outputs[0].is_guard || sweep_.has_dense_cells ? 30 : 300;
    const Range& range = task.circuit->range(cut);
    start_cost_ = per_change * static_cast<double>(task.mask_count());
    running_cost_ = estimate(task, cut, [&](PieceFinder& finder, u64 secret, Strip& strip, const Pieces& pieces) {
      if (secret + 1 == task.secret_count()) return 0.0;
      CellChanges changes;
      changes.move_to(MovingCells(pieces, strip, range.lo), 0, [](const CellChanges::Change&) {});
      Strip single(1);
      double cells = 2;
      changes.move_to(MovingCells(finder.find(secret + 1, single), single, range.lo), 0,
                      [&](const CellChanges::Change& change) { cells += static_cast<double>(change.cells); });
      return cells * per_change * static_cast<double>(strip.length());
    });
  }

  std::unique_ptr<Inspector> start() const override { return make_sweep_engine(sweep_, enumeration_); }
  double cost() const override { return start_cost_ + running_cost_; }
  double histogram_cost() const override { return enumeration_.histogram_cost(); }

  u64 smallest_chunk() const override {
    const double share = std::min(1.0, 8 * start_cost_ / std::max(running_cost_, 1.0));
    return static_cast<u64>(share * static_cast<double>(enumeration_.walk().secrets)) + 1;
  }

 private:
  Sweep sweep_;
  Enumeration enumeration_;
  double start_cost_ = 0;
  double running_cost_ = 0;
};

// The nodes through which all dependence on the inputs passes, from the inputs toward the output.
std::vector<NodeId> cuts_of(const Circuit& circuit, NodeId output) {
  std::vector<NodeId> cuts;
  for (std::set<NodeId> frontier{output}; !frontier.empty();) {
    const NodeId last = *frontier.rbegin();
    if (frontier.size() == 1) cuts.push_back(last);
    if (circuit[last].op == Op::input) break;
    frontier.erase(last);
    for (const NodeId operand : circuit[last].used_operands()) {
      if (!circuit.is_constant(operand)) frontier.insert(operand);
    }
  }
  std::ranges::reverse(cuts);
  return cuts;
}

}  // namespace

std::unique_ptr<Method> plan_affine_count(const Task& task) {
  try {
    return std::make_unique<AffineCount>(task);
  } catch (const CountDoesNotApply&) {
    return nullptr;
  }
}

std::unique_ptr<Method> plan_count(const Task& task) {
  constexpr size_t cuts_to_try = 4;
  std::unique_ptr<Method> best = plan_affine_count(task);
  const auto inputs = static_cast<double>(task.secret_count()) + static_cast<double>(task.mask_count());
  if ((best && best->cost() < std::max(1e7, 200 * inputs)) || task.mask_count() >> 32 != 0) return best;
  std::vector<NodeId> cuts = cuts_of(*task.circuit, task.outputs[0].node);
  cuts.resize(std::min(cuts.size(), cuts_to_try));
  for (const NodeId cut : cuts) {
    if (task.circuit->range(cut).size() > index_limit / 2) continue;
    try {
      auto sweep = std::make_unique<SweepCount>(task, cut);
      if (!best || sweep->cost() < best->cost()) best = std::move(sweep);
    } catch (const CountDoesNotApply&) {
      break;
    } catch (const TooWide&) {
      break;
    }
  }
  return best;
}

}  // namespace vgpu
