// A Yosys netlist with its hierarchy flattened. Each cell and net still knows its instance.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "support/big_int.h"

namespace vgpu {

using Bit = u32;
using Bits = std::vector<Bit>;  // least significant first

constexpr Bit zero_bit = 0;
constexpr Bit one_bit = 1;
constexpr Bit unknown_bit = 2;  // x or z

// Limits far above real use; docs/hardware.md states them.
constexpr size_t max_netlist_bytes = size_t{1} << 30;
constexpr size_t max_cells = 2'000'000;
constexpr size_t max_bits = 20'000'000;
constexpr size_t max_width = 1 << 16;

// A module as it stands at one place of the hierarchy.
struct Instance {
  std::string path;  // below the top, whose own is empty
  std::string module;
  std::shared_ptr<const Instance> parent;
  bool is_library_cell = false;
};

struct Cell {
  std::string name;
  std::string type;
  std::string source;  // file:line
  std::map<std::string, Bits, std::less<>> ports;
  std::map<std::string, std::string, std::less<>> parameters;  // numbers are in binary, most significant first
  std::shared_ptr<const Instance> instance;                    // that holds it

  // The path of the outermost instance of a library's cell, if this cell only describes what that instance does.
  std::string library_instance() const;
  bool is_in_library() const { return !library_instance().empty(); }

  // These throw InputError if the cell lacks what is asked for.
  const Bits& port(std::string_view port_name) const;
  const Bits& port(std::string_view port_name, size_t width) const;
  Bits constant(std::string_view parameter) const;
  Bits constant(std::string_view parameter, size_t width) const;  // cut or padded with zeros
  u64 number(std::string_view parameter) const;
  bool flag(std::string_view parameter) const { return parameters.contains(parameter) && number(parameter) != 0; }

  // "the $add cell at top.v:12", and below the top "in u.v (adder)" after that.
  std::string describe() const;
  [[noreturn]] void fail(std::string_view problem) const;
};

struct Net {
  Bits bits;
  i64 offset = 0;             // the lowest index of its declaration
  bool is_ascending = false;  // declared as [0:7]
  bool is_signed = false;
  bool is_input = false;  // of the top module
  std::string source;
  bool is_output = false;
  std::shared_ptr<const Instance> instance;  // that declares it
  bool is_cut = false;                       // The gadget drives some of its bits in the place of their own drivers.

  // As declared, for a position from the least significant bit.
  i64 index_at(size_t position) const {
    return offset + static_cast<i64>(is_ascending ? bits.size() - 1 - position : position);
  }

  // The other way. The position may lie outside the net.
  i64 position_of(i64 index) const { return is_ascending ? offset + std::ssize(bits) - 1 - index : index - offset; }
};

struct Netlist {
  std::string top;
  std::vector<Cell> cells;
  std::map<std::string, Net, std::less<>> nets;  // those with names, by their paths below the top
  std::vector<std::pair<Bit, Bit>> links;        // through the ports of instances: from the driver
  std::vector<Cell> library_cells;               // with their outputs alone
  std::map<Bit, bool> initial_values;
  std::vector<std::string> warnings;
  std::vector<std::string> files_read;
  std::map<std::string, std::string> unmodelled_cells;  // of the library, each with the cause
  bool ignores_case = false;                            // as VHDL does
  Bit bit_count = unknown_bit + 1;
  Bit bits_read = 0;  // later ones lie inside cells

  Bits new_bits(size_t width);
};

// A module with this attribute is a cell of a library, and what is inside it has no names.
constexpr const char* library_cell_attribute = "verify_gpu_library_cell";
// A module that only sets the parameters of the real top, which is its one instance.
constexpr const char* wrapper_module = "verify_gpu_wrapper";

// `top` may be empty. `name` is for messages. Throws InputError.
Netlist read_netlist(std::string_view text, const std::string& top, const std::string& name);

}  // namespace vgpu
