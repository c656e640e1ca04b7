// A question as the planner offers it to the methods that count or enumerate.
#pragma once

#include "methods/plan/plan.h"

namespace vgpu {

// The question's nodes as they stand after some rewrites, and the inputs that are left.
class Form {
 public:
  Form(const Question& question, const Plan& plan, std::vector<NodeId> nodes, Space inputs, Route::Rewrite how)
      : roots(std::move(nodes)), space(std::move(inputs)), rewrite(how), question_(question), plan_(plan) {}

  // These are made once, for whichever method asks first. Nothing where keys would need ranks, or there are too many
  // secrets; and no enumeration where the masks are too many or the arithmetic too wide.
  const std::optional<Task>& task();
  std::shared_ptr<const Enumeration> enumeration();
  const Enumeration* enumeration_if_made() const { return enumeration_.value_or(nullptr).get(); }

  // "1,024 points (4 secrets x 256 mask tuples)".
  std::string size() const;

  // What enumerating it would cost, without making anything.
  double rough_cost() const { return cost::binned_key * static_cast<double>(space.points().to_real()); }

  std::vector<NodeId> roots;
  Space space;
  Route::Rewrite rewrite;
  KeyCodec codec;
  bool planning_ran_out = false;  // a method gave up before it knew whether it applies

 private:
  const Question& question_;
  const Plan& plan_;
  std::optional<std::optional<Task>> task_;
  std::optional<std::shared_ptr<const Enumeration>> enumeration_;
};

}  // namespace vgpu
