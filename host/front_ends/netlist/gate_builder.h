// Helps to write a cell as gates.
#pragma once

#include <tuple>

#include "front_ends/netlist/gates.h"

namespace vgpu {

class GateBuilder {
 public:
  GateBuilder(Netlist& netlist, Gates& gates, const Cell& cell) : netlist_(netlist), gates_(gates), cell_(cell) {}

  const Cell& cell() const { return cell_; }

  Bits add(Gate gate, size_t width) {
    gate.output = netlist_.new_bits(width);
    gate.cell = &cell_;
    return gates_.gates.emplace_back(std::move(gate)).output;
  }

  Bits fresh(size_t width) { return netlist_.new_bits(width); }

  Gate& drive(const Bits& output, const Bits& value) {
    if (output.size() != value.size()) cell_.fail("has ports of unequal widths");
    return gates_.gates.emplace_back(Gate{.inputs = {value}, .output = output, .cell = &cell_});
  }

  Bits bitwise(Gate::Kind kind, std::vector<Bits> inputs) {
    const size_t width = inputs[0].size();
    for (const Bits& input : inputs) {
      if (input.size() != width) cell_.fail("has ports of unequal widths");
    }
    return add({kind, std::move(inputs)}, width);
  }
  Bits invert(const Bits& a) { return bitwise(Gate::Kind::invert, {a}); }
  Bits both(const Bits& a, const Bits& b) { return bitwise(Gate::Kind::bit_and, {a, b}); }
  Bits either(const Bits& a, const Bits& b) { return bitwise(Gate::Kind::bit_or, {a, b}); }
  Bits differ(const Bits& a, const Bits& b) { return bitwise(Gate::Kind::bit_xor, {a, b}); }
  Bits choose(const Bits& condition, const Bits& if_set, const Bits& otherwise) {
    return bitwise(Gate::Kind::multiplex,
                   {otherwise, if_set, condition.size() == 1 ? Bits(if_set.size(), condition[0]) : condition});
  }
  Bits active(const Bits& signal, bool polarity) { return polarity ? signal : invert(signal); }

  Bits word(const std::string& operation, const Bits& a, const Bits& b, size_t width, bool is_signed = false) {
    return add({.kind = Gate::Kind::word,
                .inputs = {a, b},
                .operation = operation,
                .a_is_signed = is_signed,
                .b_is_signed = is_signed},
               width);
  }

  void keep(Register read, const Bits& output) {
    std::tie(read.output, read.cell, read.gates_before) = std::tuple(output, &cell_, gates_.gates.size());
    gates_.registers.push_back(std::move(read));
  }

  static Bits resized(Bits bits, size_t width, bool is_signed) {
    bits.resize(width, is_signed && !bits.empty() ? bits.back() : zero_bit);
    return bits;
  }
  Bits slice(const Bits& bits, size_t first, size_t width) const {
    if (first > bits.size() || width > bits.size() - first) cell_.fail("has a port or parameter that is too narrow");
    return {bits.begin() + static_cast<i64>(first), bits.begin() + static_cast<i64>(first + width)};
  }

 private:
  Netlist& netlist_;
  Gates& gates_;
  const Cell& cell_;
};

// Each returns false if the cell is not of its family.
bool add_logic_cell(GateBuilder& build);
bool add_register(GateBuilder& build);
bool add_memory(GateBuilder& build, const Netlist& netlist);

}  // namespace vgpu
