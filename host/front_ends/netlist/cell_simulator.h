// Simulates a netlist's cells as Yosys gave them, at one point, and with a clock that really rises and falls.
//
// The front end turns cells into gates and gates into words, and a fault there would make every method prove the wrong
// circuit. This simulator shares none of that code, so comparing the two finds such a fault in the run that has it.
#pragma once

#include <queue>

#include "front_ends/netlist/cell_functions.h"

namespace vgpu::cells {

class Simulator {
 public:
  // The level of an input, of a bit that is cut off from its driver, or of an unmodelled cell's output. Nothing for a
  // clock.
  using Given = std::function<std::optional<Level>(Bit)>;

  // These throw Stopped.
  Simulator(const Netlist& netlist, bool is_held, const Bits& cut = {});

  // With held inputs, all that does not depend on the registers' first values.
  void settle_held(const Given& given);

  // The next cycle, up to just before the edge that ends it. The clocks have that level just after such an edge. False
  // if a flip-flop has an edge in the middle of the cycle.
  bool run_cycle(const Given& given, Level after_edge);

  Level operator[](Bit bit) const { return bits_[bit]; }
  bool is_given(Bit bit) const { return is_given_[bit]; }

 private:
  // Gates, words and storage are numbered in that order.
  size_t nodes() const { return cells_.gates.size() + cells_.words.size() + cells_.storage.size(); }
  Bits inputs_of(u32 node) const;
  void rank_nodes();
  void wake(u32 node);
  void set(Bit bit, Level level);
  void drive(Bit bit, Level level);
  void evaluate(u32 node);
  void settle();
  void set_clocks(Level level);
  bool take_edges(const Levels& data, bool ends_cycle);
  Levels next_values() const;

  Functions cells_;
  bool is_held_;
  Levels bits_;
  Bits given_;
  std::vector<bool> is_given_;
  Bits clocks_;
  Levels held_;        // these two by storage
  Levels last_clock_;  // whether the pin was at its active level
  bool has_begun_ = false;
  std::vector<std::vector<u32>> readers_;  // by bit
  std::vector<u32> ranks_;  // of nodes, which come after those that they read where no loop prevents that
  std::vector<bool> is_awake_;
  std::priority_queue<u64, std::vector<u64>, std::greater<>> awake_;
};

}  // namespace vgpu::cells
