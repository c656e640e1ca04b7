#include "support/stopping.h"

#include <utility>

namespace vgpu {
namespace {

thread_local StopCondition* condition_in_force = nullptr;

}  // namespace

bool StopCondition::is_met() {
  const MemoryUse memory = memory_use();
  if (memory == MemoryUse::overdrawn) return true;
  if (memory == MemoryUse::within && Clock::now() < deadline_ && !is_signalled()) return false;
  auto unset = Clock::time_point::max();
  end_.compare_exchange_strong(unset, after_seconds(grace_));
  return Clock::now() >= end_.load();
}

StopScope::StopScope(StopCondition* condition) : outer_(std::exchange(condition_in_force, condition)) {}
StopScope::~StopScope() { condition_in_force = outer_; }
StopCondition* StopScope::current() { return condition_in_force; }

bool should_stop() { return condition_in_force != nullptr && condition_in_force->is_met(); }

void draw_memory(u64 bytes) {
  if (condition_in_force != nullptr && !memory_allows(bytes)) throw Stopped();
}

void throw_if_stopped() {
  if (should_stop()) throw Stopped();
}

}  // namespace vgpu
