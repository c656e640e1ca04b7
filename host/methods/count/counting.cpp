// Chooses between counting the output's own pieces (affine_engine.h) and a sweep from a cut (sweep_engine.h). Sweeps
// are considered only if the first way is costly or does not apply, and only at the four cuts nearest the inputs. Both
// engines are exact, so the choice is one of cost alone. Each cost is estimated from the first 24 strips and from 24
// more across the remaining secrets, so planning looks at a bounded number of strips however many secrets there are.
#include "methods/count/counting.h"

#include <algorithm>
#include <set>

#include "methods/count/affine_engine.h"
#include "methods/count/sweep_engine.h"

namespace vgpu {
namespace {

constexpr size_t planning_piece_limit = 128;

// The cost of the whole task, from the first strips or, if there are many, from strips across the secrets.
// strip_cost(finder, secret, strip, pieces) gives what a strip costs beyond finding its pieces.
template <class StripCost>
double estimate(const Task& task, NodeId node, u64* pieces_left, const StripCost& strip_cost) {
  constexpr u64 samples = 24;
  PieceFinder finder(*task.circuit, node, task.space, planning_piece_limit, pieces_left);
  const u64 secrets = task.secret_count();
  const auto measure = [&](u64 secret) {
    Strip strip(secrets - secret);
    const u64 work_before = finder.work();
    const Pieces pieces = finder.find(secret, strip);
    const double finding = static_cast<double>(finder.work() - work_before) * cost::piece;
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
  AffineCount(Task task, u64* pieces_left) : task_(std::move(task)) {
    cost_ =
        estimate(task_, task_.outputs[0].node, pieces_left, [&](PieceFinder&, u64, Strip& strip, const Pieces& pieces) {
          if (task_.outputs[0].is_guard) return 0.0;
          const MovingHistogram histogram(pieces, strip);
          return histogram.has_closed_form()
                     ? 0
                     : cost::segment_of_a_secret * static_cast<double>(strip.length() * pieces.size());
        });
  }

  std::unique_ptr<Inspector> start() const override { return std::make_unique<AffineEngine>(task_); }
  const char* name() const override { return "count"; }
  double cost() const override { return cost_; }
  // The totals, as an array over the keys or as a list of the ends of segments.
  double working_memory() const override {
    return task_.outputs[0].is_guard ? 0 : std::min(16 * static_cast<double>(task_.keys(0).size()), 2 * cost_);
  }
  double histogram_cost() const override {
    return cost::one_histogram + cost_ / static_cast<double>(task_.secret_count());
  }

 private:
  Task task_;
  double cost_ = 0;
};

class SweepCount final : public Method {
 public:
  SweepCount(const Task& task, NodeId cut, const CountOptions& options) : task_(task), sweep_(task, cut) {
    const double per_change =
        task.outputs[0].is_guard || sweep_.has_dense_cells ? cost::dense_cell_change : cost::sparse_cell_change;
    const Range& range = task.circuit->range(cut);
    start_cost_ = per_change * static_cast<double>(task.mask_count());
    running_cost_ = estimate(
        task, cut, options.pieces_left, [&](PieceFinder& finder, u64 secret, Strip& strip, const Pieces& pieces) {
          if (secret + 1 == task.secret_count()) return 0.0;
          CellChanges changes;
          changes.move_to(MovingCells(pieces, strip, range.lo), 0, [](const CellChanges::Change&) {});
          Strip single(1);
          double cells = 2;
          changes.move_to(MovingCells(finder.find(secret + 1, single), single, range.lo), 0,
                          [&](const CellChanges::Change& change) { cells += static_cast<double>(change.cells); });
          return cells * per_change * static_cast<double>(strip.length());
        });
    single_secrets_ = options.single_secrets();
    if (!single_secrets_) throw CountDoesNotApply();
  }

  std::unique_ptr<Inspector> start() const override { return make_sweep_engine(task_, sweep_, *single_secrets_); }
  const char* name() const override { return "count"; }
  double cost() const override { return start_cost_ + running_cost_; }
  double histogram_cost() const override { return single_secrets_->histogram_cost(); }

  double working_memory() const override { return sweep_.memory; }
  void forget() const override { single_secrets_->forget(); }

  u64 smallest_chunk() const override {
    const double share = std::min(1.0, 8 * start_cost_ / std::max(running_cost_, 1.0));
    return static_cast<u64>(share * static_cast<double>(task_.secret_count())) + 1;
  }

 private:
  Task task_;
  Sweep sweep_;
  std::shared_ptr<const Enumeration> single_secrets_;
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

std::unique_ptr<Method> plan_affine_count(const Task& task, u64* pieces_left) {
  try {
    return std::make_unique<AffineCount>(task, pieces_left);
  } catch (const CountDoesNotApply&) {
    return nullptr;
  }
}

}  // namespace

std::unique_ptr<Method> plan_count(const Task& task, const CountOptions& options) {
  constexpr size_t cuts_to_try = 4;
  std::unique_ptr<Method> best = plan_affine_count(task, options.pieces_left);
  if (!options.single_secrets) return best;
  const auto inputs = static_cast<double>(task.secret_count()) + static_cast<double>(task.mask_count());
  if ((best && best->cost() < std::max(1e7, 200 * inputs)) || task.mask_count() >> 32 != 0) return best;
  std::vector<NodeId> cuts = cuts_of(*task.circuit, task.outputs[0].node);
  cuts.resize(std::min(cuts.size(), cuts_to_try));
  for (const NodeId cut : cuts) {
    if (task.circuit->range(cut).size() > index_limit / 2) continue;
    try {
      auto sweep = std::make_unique<SweepCount>(task, cut, options);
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
