// Compares secrets without their histograms, in constant memory. The sum of a hash of the key over all masks depends
// only on the histogram. So different sums prove a leak, while equal sums prove nothing.
#pragma once

#include "methods/enumerate/lanes/enumeration.h"

namespace vgpu {

// A search, and the witness of its leak, use fingerprints where histograms would take more bytes than this.
constexpr double most_search_memory = 32e6;

// A search for a leak of the enumeration's one wire. Its tallies have only the first differing secret.
std::unique_ptr<Method> plan_fingerprints(std::shared_ptr<const Enumeration> enumeration);

struct Difference {
  u64 key = 0;
  std::array<u64, 2> counts{};  // exact
  u64 mask_tuple = 0;           // gives the key: for secret 0, unless that count is zero
  bool key_bits_agree = false;  // each bit of the key is set by as many masks under both secrets
};

// A key whose counts differ between secret 0 and this one; the smallest, unless hashes collide. Each pass over the
// masks finds 16 more of its bits. Nothing if the sums are equal.
std::optional<Difference> find_difference(const Enumeration& enumeration, size_t output, u64 secret);

}  // namespace vgpu
