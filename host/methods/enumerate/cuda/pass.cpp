#include "methods/enumerate/cuda/pass.h"

#include <bit>

namespace vgpu {

Pass::Pass(const Setup& setup, KernelSpec spec)
    : setup_(setup),
      spec_(std::move(spec)),
      task_(setup.enumeration.task()),
      walk_(setup.enumeration.walk()),
      kernel_(setup.enumeration, spec_, setup.device.architecture) {}

u64 Pass::batch_limit(double seconds) const {
  u64 secrets = std::bit_floor(std::min(divide_up(kernel_.pace().points_in(seconds), walk_.masks()), most_secrets()));
  while (secrets > 1 && memory_words(secrets) > setup_.memory_words) secrets /= 2;
  return secrets;
}

void Pass::start_chunk(const Chunk& chunk) {
  chunk_ = &chunk;
  violations_.filled(counting(), KernelSpec::max_guards, 0xFF);
}

void Pass::enqueue(const Batch& batch, ChunkTallies& tallies) {
  batch_start_ = Clock::now();
  count(batch, tallies);
  queued_[batch.side] = {Event(counting()), kernel_.launches()};
}

void Pass::collect(const Batch& batch, ChunkTallies& tallies) {
  queued_[batch.side].end->wait();
  kernel_.time_launches(queued_[batch.side].launches);
  fetch(batch, tallies);
}

void Pass::launch(Launch arguments, Span secrets, u64 items, u64 per_block) {
  constexpr u64 most_blocks = u64{1} << 30;
  // A stop lets a batch finish, which keeps the chunk's work, unless one secret takes longer than this.
  constexpr double patience = 0.5;
  const u64 points_per_item = divide_up(walk_.masks(), items / secrets.size());
  arguments.first_secret = secrets.begin;
  arguments.tables = setup_.tables;
  arguments.first_violations = violations_.data();
  for (arguments.first_item = 0; arguments.first_item < items; arguments.first_item += arguments.items) {
    if (chunk_->is_stopped() && seconds_since(batch_start_) > patience) throw StoppedWithinBatch();
    const u64 blocks = divide_up(kernel_.pace().points_in(launch_seconds), points_per_item * per_block);
    arguments.items = std::min<u64>(std::min(blocks, most_blocks) * per_block, items - arguments.first_item);
    kernel_.launch(counting(), divide_up(arguments.items, per_block), arguments, arguments.items * points_per_item);
  }
}

void Pass::end_chunk(ChunkTallies& tallies) {
  const std::vector<Word> first = download(violations_.data(), spec_.guards.size());
  for (size_t guard = 0; guard < first.size(); ++guard) tallies.mark_violation(spec_.guards[guard], first[guard]);
}

}  // namespace vgpu
