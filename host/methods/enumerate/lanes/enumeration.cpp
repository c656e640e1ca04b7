#include "methods/enumerate/lanes/enumeration.h"

#include <algorithm>

namespace vgpu {

namespace {

double point_cost(const Walk& walk, const std::vector<Shape>& shapes) {
  double sum = cost::instruction * static_cast<double>(walk.program.code.size());
  for (const Shape& shape : shapes) {
    const bool sorts = shape.kind == Shape::Kind::sorted && walk.masks() > 1;
    sum += shape.kind == Shape::Kind::runs  ? cost::broken_run * shape.break_rate
           : shape.kind == Shape::Kind::sum ? cost::summed_bit
           : sorts                          ? cost::sorted_key
                                            : cost::binned_key;
  }
  return sum;
}

}  // namespace

Enumeration::Enumeration(Task task)
    : task_(std::move(task)),
      walk_(make_walk(*task_.circuit, task_.nodes(), task_.space)),
      shapes_(choose_shapes(task_, walk_)),
      cost_(point_cost(walk_, shapes_) * static_cast<double>(task_.space.points().to_real())) {
  constexpr double cost_to_make_a_gate = 1e4;  // ten times over, so that a vain attempt costs little
  constexpr u64 fewest_masks = 1024;
  constexpr double cost_to_start_a_secret = 1000;
  if (cost_ < cost::negligible / 4 || walk_.masks() < fewest_masks) return;
  slicing_ = Slicing::of(task_, static_cast<size_t>(std::min(cost_ / cost_to_make_a_gate, 1e6)));
  if (!slicing_) return;
  const auto gates = static_cast<double>(slicing_->logic.size() + 16 * slicing_->counters.size());
  const double of_a_secret = std::ldexp(cost::sliced_gate_at_a_point * gates, std::max<int>(slicing_->mask_bits, 9));
  const double sliced = (of_a_secret + cost_to_start_a_secret) * static_cast<double>(walk_.secrets);
  if (sliced >= cost_) slicing_.reset();
  cost_ = std::min(cost_, sliced);
}

bool Enumeration::force_slices() { return (slicing_ = Slicing::of(task_, size_t{1} << 24)) != nullptr; }

double Enumeration::working_memory() const {
  double bytes = 0;
  for (size_t output = 0; output < shapes_.size(); ++output) {
    const auto keys = static_cast<double>(task_.keys(output).size());
    const auto masks = static_cast<double>(walk_.masks());
    const Shape& shape = shapes_[output];
    if (shape.kind == Shape::Kind::runs) bytes += 96 * std::min(keys, masks * shape.break_rate);
    if (shape.kind == Shape::Kind::bins) bytes += 24 * keys;
    if (shape.kind == Shape::Kind::sorted) bytes += 56 * masks;
  }
  return bytes;
}

double Enumeration::totals_memory() const {
  double bytes = 0;
  for (size_t output = 0; output < shapes_.size(); ++output) {
    const double rate = shapes_[output].kind == Shape::Kind::runs ? 2 * shapes_[output].break_rate : 1;
    bytes += std::min(16 * static_cast<double>(task_.keys(output).size()),
                      72 * rate * static_cast<double>(task_.space.points().to_real()));
  }
  return bytes;
}

void Enumeration::force_shape(Shape::Kind kind) {
  slicing_.reset();
  for (size_t output = 0; output < shapes_.size(); ++output) {
    const u64 keys = task_.keys(output).size();
    const bool fits = kind == Shape::Kind::sum ? keys == 2 : kind != Shape::Kind::bins || keys <= (u64{1} << 20);
    if (task_.outputs[output].is_guard || !fits) continue;
    shapes_[output].kind = kind;
    shapes_[output].break_rate = 0;
    if (kind != Shape::Kind::runs) shapes_[output].without_runs = kind;
  }
}

std::shared_ptr<const std::vector<Histogram>> Enumeration::reference(const Chunk& chunk) const {
  const std::lock_guard lock(mutex_);
  if (reference_) return reference_;
  std::vector<Histogram> counted = count_secret(0, chunk);
  if (!counted.empty()) reference_ = std::make_shared<const std::vector<Histogram>>(std::move(counted));
  return reference_;
}

void Enumeration::forget() const {
  constexpr size_t few_segments = 256;
  // Whoever holds the lock is counting the reference, and so still wants it.
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock || !reference_) return;
  // An audit would count it again, which is worth more than a little memory.
  const auto is_short = [](const Histogram& histogram) { return histogram.size() <= few_segments; };
  if (histogram_cost() < cost::long_histogram || !std::ranges::all_of(*reference_, is_short)) reference_ = nullptr;
}

ChunkTallies::ChunkTallies(const Enumeration& enumeration, const Chunk& chunk)
    : task_(enumeration.task()), chunk_(chunk), violations_(enumeration.task().outputs.size(), no_secret) {
  const Task& task = enumeration.task();
  bool needs_reference = false;
  for (size_t output = 0; output < task.outputs.size(); ++output) {
    builders_.emplace_back(task.scale(output), task.keys(output));
    if (!chunk.wants_totals) builders_.back().totals().discard_all();
    needs_reference |= !task.outputs[output].is_guard && chunk.seeks_leak(output) && chunk.secrets.end > 1;
  }
  if (needs_reference) reference_ = enumeration.reference(chunk);
  is_ready_ = !needs_reference || reference_ != nullptr;
}

const Histogram* ChunkTallies::reference(size_t output, u64 secret) const {
  return chunk_.seeks_leak(output) && builders_[output].seeks_difference(secret) ? &(*reference_)[output] : nullptr;
}

void ChunkTallies::add_counts(size_t output, u64 secret, std::span<const u64> counts) {
  const Histogram histogram = histogram_of_counts(task_, output, counts);
  if (!task_.outputs[output].is_guard)
    return tally_histogram(secret, histogram, reference(output, secret), builders_[output]);
  if (histogram.back().end() > 1) mark_violation(output, secret);
}

ChunkResult ChunkTallies::finish(u64 end) && {
  ChunkResult result{.secrets = {chunk_.secrets.begin, end}};
  for (size_t output = 0; output < builders_.size(); ++output) {
    Tally& tally = result.tallies.emplace_back(std::move(builders_[output]).finish());
    if (violations_[output] < end) tally.first_violation = violations_[output];
  }
  return result;
}

}  // namespace vgpu
