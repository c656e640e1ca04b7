// Gives each bit its signal, gate by gate as inputs become known. An input that a constant makes irrelevant is not
// waited for, which is what removes the loops of registers whose enable is held.
#pragma once

#include <deque>

#include "netlist/signals.h"

namespace vgpu {

class Propagation {
 public:
  // Throws InputError if a bit has two drivers.
  Propagation(Netlist& netlist, Circuit& circuit);

  // For the top's inputs, before `run`.
  void set(Bit bit, const Signal& signal);

  // Bits that nothing drives are x. Bits in or behind a loop or a latch stay pending.
  void run();

  const Signal& operator[](Bit bit) const { return signals_[bit]; }
  Words& words() { return words_; }
  const std::vector<std::pair<Bit, const Cell*>>& clock_pins() const { return gates_.clock_pins; }

  struct Blockage {
    Bits bits;                   // of the loop, or the latch's output
    const Cell* cell = nullptr;  // one of the loop, or the latch
    bool is_latch = false;
  };
  Blockage blockage_of(Bit pending) const;

  // Whether a pending bit can only ever hold constants, as the counter of a Verilog `for` loop does.
  bool holds_only_constants(Bit pending) const;

 private:
  static constexpr u32 no_gate = ~u32{0};

  void settle(bool waits_for_whole_words);
  void try_word_gate(const Gate& gate);
  void try_bitwise_gate(const Gate& gate, bool waits_for_whole_words);
  std::optional<Signal> shortcut(const Gate& gate, size_t position);
  void evaluate_stretch(const Gate& gate, size_t first, size_t end);
  bool continues(const Gate& gate, size_t position) const;
  Bits pending_inputs(Bit bit) const;

  Gates gates_;
  Words words_;
  std::vector<Signal> signals_;
  std::vector<u32> drivers_;
  std::vector<std::vector<u32>> readers_;
  std::deque<u32> queue_;
  std::vector<bool> is_queued_;
};

}  // namespace vgpu
