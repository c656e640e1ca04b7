// Assertions that are compiled into every build, and evaluated where VERIFY_GPU_CHECK_INVARIANTS is set, as in the
// tests.
#pragma once

namespace vgpu {

extern const bool checks_invariants;

// Throws std::logic_error.
[[noreturn]] void fail_invariant(const char* condition, const char* file, int line);

}  // namespace vgpu

#define VGPU_INVARIANT(...) \
  (!::vgpu::checks_invariants || (__VA_ARGS__) ? void() : ::vgpu::fail_invariant(#__VA_ARGS__, __FILE__, __LINE__))
