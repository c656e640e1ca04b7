#include "running/state/attempt.h"

#include "running/state/division.h"

namespace vgpu {

std::string Attempt::id() const {
  if (kind == Kind::probe) return question_of_probe(index);
  if (kind == Kind::guard) return question_of_guard(index);
  if (kind == Kind::division) return key_of_division(question_of_probe(index));
  if (kind == Kind::part) return key_of_part(question_of_probe(index), gates, block, blocks);
  return fmt::format("notion {} size {} block {}/{}", index, size, block, blocks);
}

}  // namespace vgpu
