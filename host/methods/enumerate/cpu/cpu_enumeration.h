// An enumeration whose own engine runs on the CPU.
#pragma once

#include "methods/enumerate/lanes/enumeration.h"

namespace vgpu {

class CpuEnumeration final : public Enumeration {
 public:
  using Enumeration::Enumeration;

  std::unique_ptr<Inspector> start() const override;
  std::vector<Histogram> count_secret(u64 secret, const Chunk& chunk) const override;

  // Searched for once, and not before an engine starts: many enumerations are planned and never run.
  u64 period() const;

 private:
  mutable std::once_flag period_chosen_;
  mutable u64 period_ = 0;
};

}  // namespace vgpu
