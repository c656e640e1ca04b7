// The netlist in a few primitives. Registers become multiplexers with their own output fed back, so a reset or an
// enable that is constant disappears with the other constants, and what remains of a loop is a real loop.
#pragma once

#include <memory>

#include "netlist/netlist.h"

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
    // On whole words.
    word,     // the operation of a Yosys cell, on A and B
    several,  // whether more than one bit of the input is set
    table,    // rows[input - first_row], and x outside
    latch,    // never gives a value
  };

  Kind kind = Kind::copy;
  std::vector<Bits> inputs;
  Bits output;
  const Cell* cell = nullptr;  // that it comes from
  std::string operation;       // of a word gate, such as "$add"
  bool a_is_signed = false;
  bool b_is_signed = false;
  std::shared_ptr<const std::vector<Bits>> rows;
  u64 first_row = 0;

  bool is_bitwise() const { return kind <= Kind::multiplex; }
};

struct Gates {
  std::vector<Gate> gates;
  std::vector<std::pair<Bit, const Cell*>> clock_pins;
};

// Adds bits to the netlist, which must outlive the result. Throws InputError on an unknown or malformed cell.
Gates make_gates(Netlist& netlist);

// Whether Gate::Kind::word can stand for a cell of this type.
bool is_word_operation(std::string_view type);

}  // namespace vgpu
