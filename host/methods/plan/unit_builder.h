// Turns accepted bids into units, within the memory there is, and puts a quick search before each costly one.
#pragma once

#include "methods/plan/form.h"

namespace vgpu {

// What a search for a leak or a counterexample may evaluate; two secrets of a wire may take more.
constexpr u64 search_points = u64{1} << 28;

inline Obstacle too_wide_obstacle() { return {Obstacle::Kind::too_wide, "it needs arithmetic on more than 128 bits"}; }

class UnitBuilder {
 public:
  UnitBuilder(Plan& plan, u64 effort, unsigned threads);

  // A unit of one output.
  void add(const Question& question, Route& route, Unit unit);

  // Enumerations over the same space share a unit, so that common work is evaluated once. A route that has an obstacle
  // is only searched.
  void add_to_group(const Question& question, Route& route, const Space& space, const Output& output);
  void finish_groups();

  // Tallies of equal subjects count the same cells, by whichever method.
  std::string subject_of(const Question& question, Route::Rewrite rewrite, const Space& space) const;

  bool fits(const Enumeration& enumeration, Goal goal) const;
  bool fits_one_secret(const Method& method, const Task& task) const;
  std::string lack_of_memory(const Space& space, const Method& method, double totals = 0) const;

 private:
  struct Member {
    Route* route;
    Output output;
    std::vector<std::string> needs;
  };
  using Members = std::span<const Member>;

  struct Group {
    Space space;
    Goal goal;
    std::vector<Member> members;
  };

  void name(const Question& question, Route& route, const Space& space) const;
  double engines_memory(const Method& method, u64 secrets) const;
  std::shared_ptr<const Enumeration> enumerate(const Space& space, Members members) const;
  void push(Unit unit, Members members);
  void add_enumerations(const Space& space, Goal goal, Members members);
  // `spared` is the cost of the work that a witness would end.
  void add_search(const std::shared_ptr<const Enumeration>& enumeration, Members members, double spared);

  Plan& plan_;
  u64 effort_;
  unsigned threads_;
  double free_memory_;
  std::map<std::string, Group> groups_;
};

// What a search or a deduction would spare.
inline double likely_cost(const Unit& unit) {
  return unit.method().cost() / (unit.is_enumerated() ? 1 : cost::count_overestimate);
}

}  // namespace vgpu
