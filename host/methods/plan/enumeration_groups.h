// Gathers outputs over the same space into units, so that shared work is evaluated once, within the memory there is.
#pragma once

#include "methods/plan/plan.h"

namespace vgpu {

// What a search for a leak or a counterexample may evaluate; two secrets of a wire may take more.
constexpr u64 search_points = u64{1} << 28;
constexpr u64 max_searched_masks = u64{1} << 34;

constexpr const char* too_wide_obstacle = "it needs arithmetic on more than 128 bits";

class EnumerationGroups {
 public:
  EnumerationGroups(Plan& plan, u64 effort, unsigned threads);

  // A route that has an obstacle is only searched.
  void add(Route& route, const Space& space, const Output& output, const std::string& id,
           const std::vector<std::string>& needs);

  // Makes the units and points the routes at them.
  void finish();

  bool fits(const Enumeration& enumeration) const;
  bool fits_one_secret(const Enumeration& enumeration) const;

 private:
  struct Member {
    Route* route;
    Output output;
    std::string id;
    std::vector<std::string> needs;
  };
  struct Group {
    Space space;
    std::vector<Member> members;
  };

  void make_units(const Space& space, std::span<const Member> members);
  SpanSet search_secrets(const Unit& unit) const;

  Plan& plan_;
  u64 effort_;
  double threads_;
  double free_memory_;
  std::map<std::string, Group> groups_;
};

}  // namespace vgpu
