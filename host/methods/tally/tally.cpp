#include "methods/tally/tally.h"

#include <tuple>

namespace vgpu {

Scale::Scale(const BigInt& mask_count, const BigInt& range_size)
    : masks(mask_count), range(std::min(mask_count, range_size)), per_count(range.to_real() / masks.to_real()) {}

void Spectrum::fold(const Scale& scale) {
  for (const auto& [count, number] : cells) surprisal_sum += count * number * scale.surprisal(count.to_real());
  cells.clear();
  is_folded = true;
}

void Spectrum::merge(const Spectrum& other, const Scale& scale) {
  for (const auto& [count, number] : other.cells) cells[count] += number;
  surprisal_sum += other.surprisal_sum;
  if (is_folded || other.is_folded || cells.size() > max_spectrum_entries) fold(scale);
}

void Tally::merge(Tally&& other, const Scale& scale) {
  first_violation = std::min(first_violation, other.first_violation);
  first_differing = std::min(first_differing, other.first_differing);
  if (other.cells == 0) return;
  min_count = cells == 0 ? other.min_count : std::min(min_count, other.min_count);
  cells += other.cells;
  mass += other.mass;
  spectrum.merge(other.spectrum, scale);
  if (std::tie(max_count, other.max_secret, other.max_key) < std::tie(other.max_count, max_secret, max_key)) {
    std::tie(max_count, max_secret, max_key) = std::tie(other.max_count, other.max_secret, other.max_key);
  }
  max_excess = std::max(max_excess, other.max_excess);
  totals.add(std::move(other.totals));
}

bool Tally::adds_up(u64 secrets, const Scale& scale) const {
  BigInt spectrum_cells;
  BigInt spectrum_mass;
  for (const auto& [count, number] : spectrum.cells) {
    spectrum_cells += number;
    spectrum_mass += count * number;
  }
  return mass == scale.masks * secrets && (totals.points.discards() || totals.sum() == mass.to_u128()) &&
         max_count <= scale.masks && (spectrum.is_folded || (spectrum_cells == cells && spectrum_mass == mass));
}

}  // namespace vgpu
