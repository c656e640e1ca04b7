// Every point, within the effort. Beyond it, a spread of secrets is still searched.
#include <algorithm>
#include <limits>

#include "methods/plan/bidding.h"

namespace vgpu {
namespace {

constexpr u64 max_searched_masks = u64{1} << 34;

// Halves the largest axis until the count is within the limit, or all axes are single values.
void shrink(Axes& axes, const BigInt& limit) {
  for (BigInt count = tuple_count(axes); count > limit && count > 1;) {
    Range& range = std::ranges::max_element(axes, {}, [](const Axis& axis) { return axis.range.size(); })->range;
    count = count / range.size();
    range.hi = range.lo + (range.size() + 1) / 2 - 1;
    count *= range.size();
  }
}

// Ranks take a pass over the whole space, and a table of what it finds.
std::optional<NodeId> ranked_key(const Question& question, const Form& form, Circuit& circuit, Space& space,
                                 Route& route) {
  const u64 limit = std::min(KeyCodec::max_ranked_points, usable_memory() / 128);
  const bool is_too_large = form.space.points() > limit;
  if (is_too_large) {
    route.obstacle = {Obstacle::Kind::too_wide,
                      fmt::format("{}, and values wider than 62 bits need at most {}", form.size(), readable(limit))};
  }
  if (tuple_count(space.masks) > limit / (is_too_large ? 2 : 1)) return std::nullopt;
  if (route.obstacle) shrink(space.secrets, std::max<BigInt>(limit / 16 / tuple_count(space.masks), 2));
  return route.codec.encode(circuit, form.roots, question.declared, &space);
}

void add_enumeration(const Question& question, const Form& form, const Tender& tender, Route& route) {
  Space space = form.space;
  if (space.points() > tender.effort) {
    route.obstacle = {Obstacle::Kind::above_effort, fmt::format("{}, above the effort of {} points (--effort)",
                                                                form.size(), readable(tender.effort))};
    if (question.is_guard) shrink(space.masks, std::min(tender.effort, search_points) / 2);
    if (route.is_proven || tuple_count(space.masks) > std::min(tender.effort / 2, max_searched_masks)) return;
  }
  shrink(space.secrets, index_limit);
  try {
    auto key = route.codec.encode(*tender.plan.circuit, form.roots, question.declared, nullptr);
    if (!key) key = ranked_key(question, form, *tender.plan.circuit, space, route);
    if (key) tender.units.add_to_group(question, route, space, {*key, question.is_guard, question.range()});
  } catch (const TooWide&) {
    route.obstacle = too_wide_obstacle();
  }
}

}  // namespace

Offer bid_to_enumerate(const Question& question, Form& form, const Tender& tender) {
  if (tender.choice() == MethodChoice::count) return Obstacle();
  // Where another method has bid, it has made the enumeration too, and the costs can be compared exactly.
  const Enumeration* made = form.enumeration_if_made();
  const bool can_finish =
      made != nullptr && form.space.points() <= tender.effort && tender.units.fits(*made, question.goal);
  return Bid{.cost = can_finish ? made->cost() : std::numeric_limits<double>::infinity(),
             .accept = [&](Route& route) { add_enumeration(question, form, tender, route); }};
}

}  // namespace vgpu
