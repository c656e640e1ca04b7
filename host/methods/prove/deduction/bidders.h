// A deduction is a line in a list: its name, its bid and its attempt.
#pragma once

#include <algorithm>
#include <limits>

#include "methods/prove/deduction/deduction.h"
#include "methods/tally/meter.h"

namespace vgpu {

constexpr double declined = std::numeric_limits<double>::infinity();

template <class Inquiry>
struct Deduction {
  const char* name;         // as reports give it
  double (*bid)(Inquiry&);  // the least that an attempt costs
  // Open if the method has nothing to say. It may leave a smaller form of the question for the others.
  Finding (*attempt)(Inquiry&, Meter&);
};

// Bids are asked for anew after each attempt. Among equal ones the list decides, and one of 0 is taken at once.
template <class Inquiry>
Finding cheapest_first(Inquiry& inquiry, std::vector<Deduction<Inquiry>> methods, const Limits& limits) {
  std::vector<std::string> tried;
  while (true) {
    auto best = methods.end();
    double lowest = declined;
    for (auto method = methods.begin(); method != methods.end() && lowest > 0; ++method) {
      if (const double bid = method->bid(inquiry); bid < lowest) std::tie(best, lowest) = std::pair(method, bid);
    }
    if (lowest > limits.cost) break;
    std::string name = best->name;
    try {
      Meter meter(limits.cost, limits.memory);
      if (Finding finding = best->attempt(inquiry, meter); !finding.is_open()) {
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
