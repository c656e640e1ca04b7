// A deduction is a line in a list: its name, its bid and its attempt.
#pragma once

#include <algorithm>
#include <limits>

#include "methods/prove/deduction/deduction.h"
#include "methods/tally/meter.h"
#include "methods/tally/offers.h"

namespace vgpu {

constexpr double declined = std::numeric_limits<double>::infinity();

template <class Inquiry>
struct Deduction {
  const char* name;         // as reports give it
  double (*bid)(Inquiry&);  // the least that an attempt costs
  // Open if the method has nothing to say. It may leave a smaller form of the question for the others.
  Finding (*attempt)(Inquiry&, Meter&);
};

// Bids are asked for anew after each attempt, and one of 0 is taken at once.
template <class Inquiry>
Finding cheapest_first(Inquiry& inquiry, std::vector<Deduction<Inquiry>> methods, const Limits& limits) {
  using Bid = BidTo<Finding(Inquiry&, Meter&)>;
  const auto ask = [&](const Deduction<Inquiry>& method) -> OfferTo<Finding(Inquiry&, Meter&)> {
    const double price = method.bid(inquiry);
    if (price > limits.cost) return Obstacle();
    return Bid{.cost = price, .ends_bidding = price == 0, .accept = method.attempt};
  };
  std::vector<std::string> tried;
  while (true) {
    const auto [best, offer] = best_offer(methods, ask);
    if (best == methods.end()) break;
    std::string name = best->name;
    try {
      Meter meter(limits.cost, limits.memory);
      if (Finding finding = std::get<Bid>(offer).accept(inquiry, meter); !finding.is_open()) {
        if (finding.method.empty()) finding.method = name;
        return finding;
      }
    } catch (const Exhausted& exhausted) {
      if (exhausted.is_memory) name += " (out of memory)";
    }
    if (std::ranges::count(tried, name) == 0) tried.push_back(name);
    methods.erase(best);
  }
  return {.remark =
              fmt::format("{}; tried {}, each with an effort of {}", inquiry.size(),
                          tried.empty() ? "nothing" : join(tried, ", "), readable(static_cast<u64>(limits.cost)))};
}

}  // namespace vgpu
