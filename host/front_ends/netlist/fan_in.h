// Structural fan-in. A bitwise gate passes on the same bit, a sum or a product the bits at or below it, and any other
// word gate all its inputs. Only what is constant in every cycle cuts a branch off, and no glitch may reach it: a
// decoder that settles to 0 in each cycle can still pulse when its counter steps.
#pragma once

#include <functional>
#include <unordered_map>

#include "front_ends/netlist/timeline.h"

namespace vgpu {

class FanIn {
 public:
  // `unsteady_inputs` are driven by logic outside the design, and can glitch whatever their values are.
  FanIn(const Timeline& timeline, const Bits& unsteady_inputs);

  // The outputs of flip-flops, and the inputs, from which a glitch can reach the bit. A latch stops none. In ascending
  // order, and without clocks and what never changes.
  const Bits& glitch_sources(Bit bit);

  // A flip-flop is transparent to its asynchronous pins. These are the bits that can show at its output in this cycle,
  // beside the value that it settles to. Empty for any other bit.
  Bits passed_through(Bit output, size_t cycle);

  Bits asynchronous_outputs() const;

  // For what a register holds in a cycle, the bit that it has kept in the cycle before.
  std::optional<Bit> kept_for(Bit held) const;

  // Its value, if it never changes and no glitch reaches it.
  std::optional<bool> fixed(Bit bit) const { return fixed_[bit]; }

  // A glitch starts at a source: a flip-flop's output, what a latch holds, or a bit without a driver.
  bool is_source(Bit bit) const { return is_stored_[bit] || bits_.driver(bit) == nullptr; }
  bool is_unsteady(Bit input) const { return is_unsteady_[input]; }

  // One step back from a bit that is no source.
  Bits inputs_of(Bit bit);

  bool cuts_as(const FanIn& other) const { return fixed_ == other.fixed_; }

  // Walks back from the bits, through registers too, but not beyond a bit for which `stops` is true.
  void walk_back(const Bits& from, const std::function<bool(Bit)>& stops);

 private:
  void unfix_what_can_glitch();
  bool unfix_transparent_registers();
  bool may_be_flipped(Bit output, size_t cycle);
  bool stays_inactive(Bit control, size_t cycle);
  void start_walk();
  void push_inputs(Bit bit);
  void push_word_inputs(const Gate& gate, size_t position);
  std::optional<BigInt> fixed_number(const Bits& bits) const;
  void push(Bit bit);

  const Timeline& timeline_;
  const Propagation& bits_;
  std::vector<std::optional<bool>> fixed_;
  std::vector<bool> is_stored_;  // a flip-flop's output, or what a latch holds
  std::vector<bool> is_unsteady_;
  std::unordered_map<Bit, Bit> kept_for_;
  std::map<Bit, std::pair<const Register*, size_t>> asynchronous_;  // by output, with its position
  std::unordered_map<Bit, Bits> sources_;
  u32 walk_ = 0;
  std::vector<u32> seen_in_;
  std::unordered_map<const Gate*, size_t> pushed_columns_;  // in this walk
  Bits open_;
};

}  // namespace vgpu
