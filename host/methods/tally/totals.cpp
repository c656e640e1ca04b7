#include "methods/tally/totals.h"

namespace vgpu {
namespace {

template <class Weight>
u128 weighted_sum(const SparseSum& sum, const Weight& weight) {
  u128 total = 0;
  for (SparseSum::Cursor cursor(sum); cursor.position() != SparseSum::Cursor::past_end;) {
    const u64 position = cursor.position();
    total += weight(u128{position}) * static_cast<u128>(cursor.take(position));
  }
  return total;
}

void subtract(SparseSum& from, const SparseSum& sum) {
  for (SparseSum::Cursor cursor(sum); cursor.position() != SparseSum::Cursor::past_end;) {
    const u64 position = cursor.position();
    from.add(position, -cursor.take(position));
  }
}

}  // namespace

void Totals::add(Totals&& other) {
  points.add(std::move(other.points));
  steps.add(std::move(other.steps));
  ramps.add(std::move(other.ramps));
  for (const auto& [key, amount] : other.large) large[key] += amount;
}

// The total returns to zero after the last key, so each step and ramp can be summed backward, from key 0.
u128 Totals::sum() const {
  u128 total = weighted_sum(points, [](u128) { return u128{1}; }) - weighted_sum(steps, [](u128 key) { return key; }) +
               weighted_sum(ramps, [](u128 key) { return key * (key - 1) / 2; });
  for (const auto& [key, amount] : large) total -= key * amount.to_u128();
  return total;
}

bool Totals::operator==(const Totals& other) const {
  Totals difference = *this;
  subtract(difference.points, other.points);
  subtract(difference.steps, other.steps);
  subtract(difference.ramps, other.ramps);
  for (const auto& [key, amount] : other.large) difference.large[key] -= amount;
  bool is_zero = true;
  difference.for_each([&](u64, u64, const BigInt&) { is_zero = false; });
  return is_zero;
}

}  // namespace vgpu
