// Finds the cheapest way to answer one question: as it stands, or after rewriting.
#pragma once

#include "circuit/supports.h"
#include "methods/plan/bidding.h"

namespace vgpu {

class Auction {
 public:
  Auction(const Tender& tender, const Questions& questions);

  // The route gets its units, or an obstacle.
  void answer(const Question& question, Route& route);

  // Gives questions that were equal to an earlier one its route, and notes the budgets that ran out.
  void finish();

 private:
  Space space_of(const Question& question, std::span<const NodeId> roots);
  Offer cheapest(const Question& question, Form& form, bool may_read_cone) const;
  bool may_read_cone(const Form& form);
  bool may_rewrite(const Question& question, const Form& form) const;
  std::optional<Form> rewritten(const Question& question, const Form& form);

  const Tender& tender_;
  const Questions& questions_;
  Supports reached_;
  size_t nodes_left_;
  size_t unread_cones_ = 0;
  std::map<std::string, const Route*> first_routes_;
  std::vector<std::pair<Route*, const Route*>> twins_;
};

}  // namespace vgpu
