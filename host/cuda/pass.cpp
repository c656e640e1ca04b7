#include "cuda/pass.h"

namespace vgpu {

Pass::Pass(const Setup& setup, KernelSpec spec)
    : setup_(setup),
      spec_(std::move(spec)),
      task_(setup.enumeration.task()),
      walk_(setup.enumeration.walk()),
      kernel_(kernel_source(setup.enumeration, spec_), spec_.entry(), setup.device.architecture) {
  violations_.filled(KernelSpec::max_guards, 0xFF);
}

void Pass::launch(Launch arguments, Span secrets, u64 items, u64 per_block) {
  // A display's watchdog ends a launch after a few seconds.
  const u64 points_per_launch = u64{1} << (spec_.kind == KernelSpec::Kind::runs ? 34 : 31);
  const u64 points_per_item = divide_up(walk_.masks(), items / secrets.size());
  const u64 most_items = divide_up(points_per_launch, points_per_item);
  arguments.first_secret = secrets.begin;
  arguments.tables = setup_.tables;
  arguments.first_violations = violations_.data();
  for (arguments.first_item = 0; arguments.first_item < items; arguments.first_item += most_items) {
    arguments.items = std::min<u64>(most_items, items - arguments.first_item);
    kernel_.launch(divide_up(arguments.items, per_block), arguments);
  }
}

u64 Pass::secrets_that_fit(u64 words_per_secret, u64 fixed_words) const {
  const u64 words = setup_.memory_words - std::min(setup_.memory_words, fixed_words);
  return std::max<u64>(words / std::max<u64>(words_per_secret, 1), 1);
}

void Pass::flush(ChunkTallies& tallies) {
  const std::vector<Word> first = violations_.download(spec_.guards.size());
  for (size_t guard = 0; guard < first.size(); ++guard) tallies.mark_violation(spec_.guards[guard], first[guard]);
  violations_.filled(KernelSpec::max_guards, 0xFF);
}

}  // namespace vgpu
