#include "running/workers/gpu_receiver.h"

#include <algorithm>

#include "running/workers/engine_slot.h"
#include "support/errors.h"

namespace vgpu {

GpuReceiver::GpuReceiver(const Plan& plan, WorkQueue& queue)
    : plan_(plan), queue_(queue), thread_([this] { receive_all(); }) {}

GpuReceiver::~GpuReceiver() { finish(); }

bool GpuReceiver::wants_sample() {
  const std::lock_guard lock(mutex_);
  return Clock::now() >= next_sample_ && std::ranges::none_of(waiting_, &Delivery::is_sample);
}

void GpuReceiver::add(const Claim& claim, ChunkResult result, bool is_sample) {
  constexpr double most_bytes = 1e9;
  const double room = std::clamp(most_bytes / (plan_.units[claim.unit].enumeration()->totals_memory() + 1), 1.0, 8.0);
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return static_cast<double>(waiting_.size()) < room; });
  waiting_.push_back({claim, std::move(result), is_sample});
  changed_.notify_all();
}

void GpuReceiver::rethrow_failure() {
  const std::lock_guard lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
}

void GpuReceiver::finish() {
  {
    const std::lock_guard lock(mutex_);
    is_finished_ = true;
  }
  changed_.notify_all();
  if (thread_.joinable()) thread_.join();
}

void GpuReceiver::receive_all() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return is_finished_ || !waiting_.empty(); });
    if (waiting_.empty()) return;
    Delivery& delivery = waiting_.front();
    const auto start = Clock::now();
    lock.unlock();
    try {
      receive(delivery);
      lock.lock();
    } catch (...) {
      lock.lock();
      failure_ = std::current_exception();
      queue_.release(delivery.claim);
    }
    if (delivery.is_sample) next_sample_ = after_seconds(std::max(1.0, 10 * seconds_since(start)));
    waiting_.pop_front();
    changed_.notify_all();
  }
}

void GpuReceiver::receive(Delivery& delivery) {
  auto& [claim, result, is_sample] = delivery;
  if (failure_ || unchecked_units_.contains(claim.unit)) return queue_.release(claim);
  const Unit& unit = plan_.units[claim.unit];
  check_totals(unit, result);
  if (is_sample) {
    Chunk same = claim.chunk;
    std::tie(same.secrets, same.deadline) = std::pair(result.secrets, Clock::time_point::max());
    const ChunkResult expected = unit.enumeration()->start()->run(same);
    if (expected.secrets != result.secrets) {
      unchecked_units_.insert(claim.unit);
      return queue_.release(claim);
    }
    if (expected != result) {
      throw MachineError("its counts for secrets {} to {} differ from the CPU's", result.secrets.begin,
                         result.secrets.end - 1);
    }
  }
  queue_.commit(claim, std::move(result));
}

}  // namespace vgpu
