#include "support/invariant.h"

#include <fmt/core.h>

#include <cstdlib>
#include <stdexcept>

namespace vgpu {

const bool checks_invariants = std::getenv("VERIFY_GPU_CHECK_INVARIANTS") != nullptr;

void fail_invariant(const char* condition, const char* file, int line) {
  throw std::logic_error(fmt::format("internal error: {} is false at {}:{}", condition, file, line));
}

}  // namespace vgpu
