// The one place that decides what becomes of a named bit. It is judged; or it has no value and is skipped, with a
// reason; or it has no value though data reaches it, and the design is refused.
#pragma once

#include "front_ends/netlist/fan_in.h"
#include "front_ends/netlist/fan_out.h"

namespace vgpu {

class Coverage {
 public:
  virtual ~Coverage() = default;

  // For each bit of the net, why it is skipped, or null. A bit that is not skipped must be read, which refuses it if
  // it has no value.
  virtual std::vector<const char*> reasons_to_skip(const Net& net) = 0;

  // The same for a bit without a name.
  virtual bool skips_unnamed(Bit bit) = 0;
};

class HeldCoverage final : public Coverage {
 public:
  // Input bits that are driven by something other than a constant, and those of them that secrets reach, or masks if
  // probes are joined.
  HeldCoverage(const Propagation& bits, const FanOut& fan_out, const Bits& data, const Bits& hidden)
      : bits_(bits), has_data_(fan_out.reached_from(data)), has_hidden_(fan_out.reached_from(hidden)) {}

  std::vector<const char*> reasons_to_skip(const Net& net) override;
  bool skips_unnamed(Bit bit) override;

 private:
  bool is_loop_variable(const Net& net) const;
  bool is_idle_constant(Bit bit) const;
  const char* reason_to_skip(Bit bit) const;

  const Propagation& bits_;
  std::vector<bool> has_data_;
  std::vector<bool> has_hidden_;
};

// Over cycles every bit has a signal, and a counter is judged like any other.
class CycleCoverage final : public Coverage {
 public:
  CycleCoverage(const Timeline& timeline, FanIn& fan_in) : timeline_(timeline), fan_in_(fan_in) {}

  std::vector<const char*> reasons_to_skip(const Net& net) override;
  bool skips_unnamed(Bit bit) override;

 private:
  const char* reason_to_skip(Bit bit);
  bool is_reached_by_data(Bit bit);
  bool only_counts(Bit bit);

  const Timeline& timeline_;
  FanIn& fan_in_;
};

}  // namespace vgpu
