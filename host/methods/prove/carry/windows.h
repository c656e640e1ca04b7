// The questions of one cycle, with all that is needed to answer them on another thread or rank.
#pragma once

#include "methods/prove/carry/state_window.h"

namespace vgpu::carry {

struct Sights {
  std::vector<std::vector<u32>> signals;
  std::vector<std::vector<u32>> enclosing;  // the sights that have all its signals
  std::vector<bool> is_wanted;
};

struct Window {
  std::vector<Moment> moments;  // these two as for StateWindow
  u32 seen = 1;
  std::shared_ptr<const Sights> sights;
};

// By sight. One that is not wanted stays open. Throws Stopped.
std::vector<Answer> answers_in(const Window& window, KnownParts& known);

}  // namespace vgpu::carry
