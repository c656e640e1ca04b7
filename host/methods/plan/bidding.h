// Each method looks at a question, and declines it or names its cost. The planner takes the cheapest bid, and knows no
// method by name. A new method is a folder, a function like these, and a line in bidders().
#pragma once

#include <functional>
#include <variant>

#include "methods/plan/form.h"
#include "methods/plan/unit_builder.h"

namespace vgpu {

struct Bid {
  double cost = 0;            // infinite if it is a last resort
  bool ends_bidding = false;  // nothing that comes later is worth asking
  bool gains_from_rewriting = true;
  std::function<void(Route&)> accept;  // adds the work to the plan
};

using Offer = std::variant<Bid, Obstacle>;

// What every bidder may know.
struct Terms {
  Plan& plan;
  UnitBuilder& units;
  u64 effort;

  MethodChoice choice() const { return plan.options.method; }
};

struct Bidder {
  Offer (*bid)(const Question&, Form&, const Terms&);
  bool reads_the_cone;  // which the planner's budget may forbid
};

// In order of preference among equal bids.
std::span<const Bidder> bidders();

Offer bid_to_prove(const Question& question, Form& form, const Terms& terms);
Offer bid_to_compose(const Question& question, Form& form, const Terms& terms);
Offer bid_to_count(const Question& question, Form& form, const Terms& terms);
Offer bid_to_enumerate(const Question& question, Form& form, const Terms& terms);

// The bid of a method that works from the structure, with the form's enumeration beside it for audits.
Offer bid_with_audits(const Question& question, Form& form, const Terms& terms,
                      const std::shared_ptr<const Method>& method);

}  // namespace vgpu
