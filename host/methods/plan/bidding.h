// The methods that count or enumerate, as bidders. A new one is a folder, a function like these, and a line in
// bidders().
#pragma once

#include "methods/plan/form.h"
#include "methods/plan/unit_builder.h"

namespace vgpu {

// To accept a bid adds its work to the plan.
using Bid = BidTo<void(Route&)>;
using Offer = OfferTo<void(Route&)>;

// What every bidder may know.
struct Tender {
  Plan& plan;
  UnitBuilder& units;
  u64 effort;

  MethodChoice choice() const { return plan.options.method; }
};

struct Bidder {
  Offer (*bid)(const Question&, Form&, const Tender&);
  bool reads_the_cone;  // which the planner's budget may forbid
};

// In order of preference among equal bids.
std::span<const Bidder> bidders();

Offer bid_to_prove(const Question& question, Form& form, const Tender& tender);
Offer bid_to_compose(const Question& question, Form& form, const Tender& tender);
Offer bid_to_count(const Question& question, Form& form, const Tender& tender);
Offer bid_to_enumerate(const Question& question, Form& form, const Tender& tender);

// The bid of a method that works from the structure, with the form's enumeration beside it for audits.
Offer bid_with_audits(const Question& question, Form& form, const Tender& tender,
                      const std::shared_ptr<const Method>& method);

}  // namespace vgpu
