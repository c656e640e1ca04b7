// What Yosys's cells compute on 0, 1 and x, written from the cell library and from nothing else in this folder.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "front_ends/netlist/netlist.h"

namespace vgpu::cells {

enum Level : u8 { low, high, unknown };
using Levels = std::vector<Level>;

// One output of up to four inputs.
struct SmallGate {
  std::array<Bit, 4> pins{};
  u32 table = 0;
  Bit output = 0;

  Level at(const Levels& bits) const;
};

struct WordFunction {
  Bits inputs;
  Bits outputs;
  std::function<Levels(const Levels& bits)> at;
};

// One bit of a flip-flop or a latch.
struct Storage {
  struct Control {
    Bit pin = zero_bit;
    bool active_level = true;

    Level is_active(const Levels& bits) const {
      return bits[pin] == unknown ? unknown : static_cast<Level>((bits[pin] == high) == active_level);
    }
  };

  Bit output = 0;
  Bit data = unknown_bit;
  bool is_latch = false;
  std::optional<Control> clock;
  Control enable{one_bit};
  Control sync_reset;
  Bit sync_value = zero_bit;
  bool resets_only_when_enabled = false;
  Control load;
  Bit loaded = zero_bit;
  Control set;
  Control clear;

  // At an edge, or while a latch is open.
  Level next(const Levels& bits, Level held) const;
  // After the asynchronous pins have had their say.
  Level shown(const Levels& bits, Level held) const;
};

struct Functions {
  std::vector<SmallGate> gates;
  std::vector<WordFunction> words;
  std::vector<Storage> storage;
  Bits unmodelled;  // the outputs of clocked read ports and of $macc cells
};

// The front end has accepted the netlist, so its cells have their ports.
Functions functions_of(const Netlist& netlist);

}  // namespace vgpu::cells
