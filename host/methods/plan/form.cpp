#include "methods/plan/form.h"

#include "methods/enumerate/cpu/cpu_enumeration.h"

namespace vgpu {

const std::optional<Task>& Form::task() {
  if (task_) return *task_;
  const auto key = codec.encode(*plan_.circuit, roots, question_.declared, nullptr);
  task_.emplace();
  if (key && tuple_count(space.secrets) <= index_limit)
    *task_ = Task{plan_.circuit, space, {{*key, question_.is_guard, question_.range()}}};
  return *task_;
}

std::shared_ptr<const Enumeration> Form::enumeration() {
  if (enumeration_) return *enumeration_;
  try {
    enumeration_ = task() && space.is_indexable() ? std::make_shared<CpuEnumeration>(*task()) : nullptr;
  } catch (const TooWide&) {
    enumeration_ = nullptr;
  }
  return *enumeration_;
}

std::string Form::size() const {
  return fmt::format("{} points ({} x {})", readable(space.points()), counted(tuple_count(space.secrets), "secret"),
                     counted(tuple_count(space.masks), "mask tuple"));
}

}  // namespace vgpu
