// How a method is chosen, for deductions and engines alike. Each method looks at a question, and declines it or names
// its cost. The cheapest bid wins, so no caller knows a method by name.
#pragma once

#include <functional>
#include <string>
#include <utility>
#include <variant>

namespace vgpu {

// Why a method declines a question, or can only search it.
struct Obstacle {
  enum class Kind { not_applicable, above_effort, memory, too_wide, stopped };

  Kind kind = Kind::not_applicable;
  std::string text;
};

// `Accept` is the signature of what the winner then does: it makes an attempt, or adds units to a plan.
template <class Accept>
struct BidTo {
  double cost = 0;            // infinite if it is a last resort
  bool ends_bidding = false;  // nothing that comes later is worth asking
  bool gains_from_rewriting = true;
  std::function<Accept> accept;
};

template <class Accept>
using OfferTo = std::variant<BidTo<Accept>, Obstacle>;

// The winner among the methods, or their end, and its offer. The order of the methods decides among equal bids. Of the
// reasons to decline, the last that says anything is kept.
template <class Methods, class Ask>
auto best_offer(const Methods& methods, const Ask& ask, Obstacle otherwise = {}) {
  std::pair best(methods.end(), decltype(ask(*methods.begin()))(std::move(otherwise)));
  for (auto method = methods.begin(); method != methods.end(); ++method) {
    auto offer = ask(*method);
    const auto* bid = std::get_if<0>(&offer);
    const auto* leader = std::get_if<0>(&best.second);
    if (bid != nullptr && bid->ends_bidding) return std::pair(method, std::move(offer));
    const bool is_better = bid != nullptr ? leader == nullptr || bid->cost < leader->cost
                                          : leader == nullptr && !std::get<Obstacle>(offer).text.empty();
    if (is_better) best = {bid != nullptr ? method : methods.end(), std::move(offer)};
  }
  return best;
}

}  // namespace vgpu
