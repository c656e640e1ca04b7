// Decides what renewal leaves of a question in a window, and each distinct such part once.
#pragma once

#include <mutex>
#include <string>
#include <unordered_map>

#include "methods/prove/logic/bit_question.h"

namespace vgpu::carry {

enum class Answer : u8 {
  independent,
  candidate,  // It leaks for some values of the normal form's secrets.
  open,
};

// It serves all threads.
class KnownParts {
 public:
  // Runs the engines on a part that is too wide for a diagram. It may leave that open.
  using Enumerate = std::function<Answer(const BitQuestion&)>;

  KnownParts(double memory, Enumerate enumerate) : memory_(memory), enumerate_(std::move(enumerate)) {}

  // All masks of the part are free. Throws Stopped.
  Answer answer(const BitQuestion& part);

 private:
  template <class Decide>
  Answer once(const BitQuestion& part, const Decide& decide);

  double memory_;
  Enumerate enumerate_;
  std::mutex mutex_;
  std::unordered_map<std::string, Answer> answers_;
  size_t bytes_ = 0;
};

}  // namespace vgpu::carry
