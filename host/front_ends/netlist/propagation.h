// Gives each bit its signal, gate by gate as inputs become known. An input that a constant makes irrelevant is not
// waited for, which is what removes the loops of registers whose enable is held.
#pragma once

#include <deque>

#include "front_ends/netlist/stream.h"

namespace vgpu {

class Propagation {
 public:
  // The stream may be null. Throws InputError if a bit has two drivers.
  Propagation(Gates gates, const Netlist& netlist, Circuit& circuit, Stream* stream = nullptr);

  // Forgets all signals, for another cycle.
  void restart();

  // From now on the bit has no driver, and so is set like an input.
  void cut(Bit bit) { drivers_[bit] = no_gate; }

  // For the top's inputs, before `run`. A bit keeps the first signal that it gets.
  void set(Bit bit, const Signal& signal);

  // In a stream, the signal as that of so many cycles later. A constant has no lag.
  Signal delayed(Signal signal, size_t cycles) const;

  // Bits that nothing drives are x. Bits stay pending in and behind a loop, a closed latch or a stopped clock.
  void run();

  const Signal& operator[](Bit bit) const { return signals_[bit]; }
  bool is_known_constant(Bit bit) const {
    return words_.is_constant(signals_[bit]) && signals_[bit].unknown == words_.zero;
  }
  bool is_always_unknown(Bit bit) const {
    return signals_[bit].kind == Signal::Kind::data && signals_[bit].unknown == words_.one;
  }
  Words& words() { return words_; }
  const Words& words() const { return words_; }
  Stream* stream() const { return stream_; }
  const Gates& gates() const { return gates_; }
  const Gate* driver(Bit bit) const { return drivers_[bit] == no_gate ? nullptr : &gates_.gates[drivers_[bit]]; }
  const std::vector<u32>& readers(Bit bit) const { return readers_[bit]; }  // as indices of gates
  size_t position_of(Bit bit) const { return positions_[bit]; }             // in its driver's output
  const Signals& signals() const { return signals_; }
  size_t bit_count() const { return signals_.size(); }

  // Whether a multiplexer's constant select turns this input away.
  bool is_deselected(const Gate& gate, size_t which, size_t position) const;

  // Before registers that are only ever reset were taken for constants.
  bool was_pending(Bit bit) const { return was_pending_[bit]; }

  struct Blockage {
    enum class Kind { loop, latch, clock };

    Kind kind = Kind::loop;
    Bits bits;                   // of the loop; or from the latch's output or the clock pin onwards
    const Cell* cell = nullptr;  // one of the loop, or the latch or flip-flop
  };
  Blockage blockage_of(Bit pending) const;

  // Whether the bit can only ever hold constants, as the counter of a Verilog `for` loop does.
  bool holds_only_constants(Bit bit) const;

 private:
  static constexpr u32 no_gate = ~u32{0};

  u16 align(std::span<Signals> operands);
  void settle_all();
  void settle(bool waits_for_whole_words);
  void try_word_gate(const Gate& gate);
  void try_bitwise_gate(const Gate& gate, bool waits_for_whole_words);
  std::optional<Signal> shortcut(const Gate& gate, size_t position);
  Signal through_latch(Bit data, const Signal& enable) const;
  Signal through_clocked_bit(const Gate& gate, size_t position, const Signal& clock) const;
  Signals through_clocked_word(const Gate& gate, const std::vector<Signals>& inputs, const Signal& clock);
  std::optional<bool> reset_value(Bit held) const;
  void evaluate_stretch(const Gate& gate, size_t first, size_t end);
  bool continues(const Gate& gate, size_t position) const;
  Bits pending_inputs(Bit bit) const;

  Gates gates_;
  const std::map<Bit, bool>& initial_values_;
  Words words_;
  Stream* stream_;
  std::vector<Signal> signals_;
  std::vector<u32> drivers_;
  std::vector<u32> positions_;  // of each bit in its driver's output
  std::vector<std::vector<u32>> readers_;
  std::deque<u32> queue_;
  std::vector<bool> is_queued_;
  std::vector<bool> was_pending_;
};

}  // namespace vgpu
