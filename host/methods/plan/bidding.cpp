#include "methods/plan/bidding.h"

#include "methods/count/counting.h"

namespace vgpu {

std::span<const Bidder> bidders() {
  static constexpr Bidder list[] = {
      {bid_to_prove, false}, {bid_to_compose, false}, {bid_to_count, true}, {bid_to_enumerate, false}};
  return list;
}

Offer bid_to_prove(const Question& question, Form& form, const Tender& /*tender*/) {
  if (question.is_guard || question.goal == Goal::figures || !form.space.secrets.empty()) return Obstacle();
  return Bid{
      .ends_bidding = true, .gains_from_rewriting = false, .accept = [](Route& route) { route.is_proven = true; }};
}

Offer bid_with_audits(const Question& question, Form& form, const Tender& tender,
                      const std::shared_ptr<const Method>& method) {
  Unit unit{.task = *form.task(), .goal = question.goal, .methods = {method}};
  if (!tender.units.fits_one_secret(*method, unit.task))
    return Obstacle{Obstacle::Kind::memory, tender.units.lack_of_memory(form.space, *method)};
  if (const auto enumeration = form.enumeration();
      enumeration && tender.units.fits_one_secret(*enumeration, unit.task)) {
    unit.methods.push_back(enumeration);
    unit.may_enumerate_all = tender.choice() == MethodChoice::automatic && form.space.points() <= tender.effort &&
                             tender.units.fits(*enumeration, question.goal);
  }
  const double price = method->cost();
  if (!unit.may_enumerate_all && price > std::max(4 * static_cast<double>(tender.effort), cost::patient)) {
    return Obstacle{Obstacle::Kind::above_effort,
                    fmt::format("{}, and about {} to count them, above the effort (--effort)", form.size(),
                                readable_duration(price / 1e9))};
  }
  return Bid{price, price <= cost::negligible, price > cost::acceptable,
             [&question, &form, &tender, unit](Route& route) {
               route.codec = form.codec;
               tender.units.add(question, route, unit);
             }};
}

Offer bid_to_count(const Question& question, Form& form, const Tender& tender) {
  if (tender.choice() == MethodChoice::enumerate) return Obstacle();
  // Finding out whether count applies must cost less than the enumeration that it would spare.
  const bool has_rival = tender.choice() == MethodChoice::automatic && form.space.points() <= tender.effort;
  const double allowance = std::max(cost::least_planning, form.rough_cost() / 2) / cost::piece;
  auto pieces_left = static_cast<u64>(std::min(allowance, 1e18));
  const CountOptions options{[&] { return form.enumeration(); }, has_rival ? &pieces_left : nullptr};
  if (form.task() && form.space.is_indexable()) {
    if (const std::shared_ptr<const Method> count = plan_count(*form.task(), options))
      return bid_with_audits(question, form, tender, count);
  }
  form.planning_ran_out = pieces_left == 0;
  return Obstacle{Obstacle::Kind::not_applicable,
                  form.size() +
                      ", and count does not apply: no piecewise affine node with few pieces carries all "
                      "dependence on the inputs; use --method auto or enumerate"};
}

}  // namespace vgpu
