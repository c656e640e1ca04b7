// Highway compiles this file once for each vector target.
#include "methods/prove/logic/block_steps.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/prove/logic/block_steps.cpp"
// This must come before highway.h.
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace vgpu::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void run_on_blocks(const BlockStep* steps, size_t count, Block* slots) {
  const hn::CappedTag<u64, 8> d;
  for (const auto& [is_xor, result, operands] : std::span(steps, count)) {
    const u64* left = slots[gate_of(operands[0])].data();
    const u64* right = slots[gate_of(operands[1])].data();
    u64* out = slots[result].data();
    if (is_xor) {
      for (size_t word = 0; word < block_words; word += Lanes(d))
        Store(Xor(Load(d, left + word), Load(d, right + word)), d, out + word);
      continue;
    }
    const auto flips_left = Set(d, is_negated(operands[0]) ? ~u64{0} : 0);
    const auto flips_right = Set(d, is_negated(operands[1]) ? ~u64{0} : 0);
    for (size_t word = 0; word < block_words; word += Lanes(d))
      Store(And(Xor(Load(d, left + word), flips_left), Xor(Load(d, right + word), flips_right)), d, out + word);
  }
}

}  // namespace vgpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vgpu {

HWY_EXPORT(run_on_blocks);

void run_block_steps(std::span<const BlockStep> steps, Block* slots) {
  HWY_DYNAMIC_DISPATCH(run_on_blocks)(steps.data(), steps.size(), slots);
}

}  // namespace vgpu
#endif
