// The netlist in a few primitives, and its registers. How time passes is left to a reading of it: steady_state.h or
// one_cycle.h.
#pragma once

#include <memory>

#include "front_ends/netlist/netlist.h"

namespace vgpu {

struct Gate {
  enum class Kind {
    // Bit by bit, on inputs as wide as the output. A multiplexer gives its second input where its third is set.
    copy,
    invert,
    bit_and,
    bit_or,
    bit_xor,
    multiplex,
    // These two are what one cycle makes of a register.
    sample,   // gives its first input if its second is a clock that runs, and its third if that is a constant
    opening,  // the same for a latch, which gives its third whenever its second is no clock
    // These two are what the steady state makes of a register.
    flip_flop,  // gives its first input, if its second is a clock that runs or it has none
    latch,      // gives what its first input is while its second is set, if that is always or once in each cycle
    // On whole words.
    word,     // the operation of a Yosys cell, on A and B
    several,  // whether more than one bit of the input is set
    table,    // rows[input - first_row], and x outside
  };

  Kind kind = Kind::copy;
  std::vector<Bits> inputs;
  Bits output;
  const Cell* cell = nullptr;  // that it comes from
  std::string operation;       // of a word gate, such as "$add"
  bool a_is_signed = false;
  bool b_is_signed = false;
  std::shared_ptr<const std::vector<Bits>> rows;
  i64 first_row = 0;  // if it is negative, the difference wraps to the width of the input

  bool is_bitwise() const { return kind <= Kind::latch; }
};

// A flip-flop or a latch. Each control is active high, and empty if it has none.
struct Register {
  Bits data;
  Bits enable;
  Bits sync_reset;
  Bits sync_value;
  bool reset_needs_enable = false;
  Bits async_load;
  Bits async_value;
  Bits set;
  Bits clear;
  Bits clock;  // a latch is open while this is set
  bool is_latch = false;
  bool is_falling = false;
  Bits initial;  // if the cell has it, and not the net
  Bits next;     // of a flip-flop: its data, after its enable and its synchronous reset
  Bits sampled;  // what it holds after the edge that ends a cycle, but for its asynchronous pins
  Bits held;     // in one cycle: what it has kept from the one before
  Bits kept;     // and what it keeps for the next
  Bits output;
  const Cell* cell = nullptr;
  size_t gates_before = 0;  // how many gates had been read before it
};

struct Gates {
  std::vector<Gate> gates;
  std::vector<Register> registers;
};

// Adds bits to the netlist, which must outlive the result. Throws InputError on unknown or malformed cells.
Gates make_gates(Netlist& netlist);

// `unmodelled` has the cause for the cells of a library.
std::string advice_on_unknown_cells(const std::vector<std::string>& types,
                                    const std::map<std::string, std::string>& unmodelled);

// Whether Gate::Kind::word can stand for a cell of this type.
bool is_word_operation(std::string_view type);

}  // namespace vgpu
