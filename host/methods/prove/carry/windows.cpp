#include "methods/prove/carry/windows.h"

#include <algorithm>

namespace vgpu::carry {

// A sight within an independent one is independent, so the outermost go first.
std::vector<Answer> answers_in(const Window& window, KnownParts& known) {
  const Sights& sights = *window.sights;
  StateWindow gates(window.moments, window.seen);
  std::vector<Answer> answers(sights.signals.size(), Answer::open);
  for (const bool is_outermost : {true, false}) {
    for (u32 sight = 0; sight < answers.size(); ++sight) {
      const std::vector<u32>& outer = sights.enclosing[sight];
      if (outer.empty() != is_outermost || !sights.is_wanted[sight]) continue;
      if (sight % 256 == 0) throw_if_stopped();
      const bool is_within = std::ranges::any_of(outer, [&](u32 own) { return answers[own] == Answer::independent; });
      answers[sight] = is_within ? Answer::independent : gates.answer(sights.signals[sight], known);
    }
  }
  return answers;
}

}  // namespace vgpu::carry
