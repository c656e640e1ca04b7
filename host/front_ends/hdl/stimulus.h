// The values that a testbench has given a design's ports, cycle by cycle. Cycle t has those just before the clock's
// rising edge number t + 1.
#pragma once

#include <set>

#include "front_ends/hdl/vcd_reader.h"

namespace vgpu {

// The file is read again for each set of ports that is asked for, so only their changes take memory. Every function
// throws InputError.
class Stimulus {
 public:
  // An empty scope is the one that has most of the design's ports, and an empty clock is found by the design.
  Stimulus(std::string path, const std::string& scope, const std::string& clock, const Netlist& netlist, u32 cycles);

  const std::string& path() const { return path_; }
  const std::string& scope() const { return scope_; }
  bool has(const std::string& port) const { return pieces_.contains(port); }
  bool has_all_bits_of(const std::string& port) const;

  // Whether the input is one of the clocks, and rises in the file.
  bool is_clock(const std::string& port);

  // How many rising edges the file has, up to the cycles that were asked for.
  u32 count_cycles();

  // Reads these ports in one pass.
  void load(std::set<std::string> ports);

  // Of `width` bits from the position `first`. The port is loaded if need be.
  BigInt value(const std::string& port, size_t first, size_t width, u32 cycle);

  // The cycles in which a loaded port has another value than before, from cycle 0 on.
  std::vector<u32> changing_cycles(const std::string& port) const;

  bool is_ever_unknown(const std::string& port) const;

  // What a bit has done between two rising edges, and its samples do not show.
  struct Missed {
    enum Kind : u8 { low_pulse, high_pulse, late_change };  // The last is at or after the falling edge.

    size_t position;
    Kind kind;
    u32 cycle;
    std::string time;  // of the edge that ends the cycle
  };

  // Of a loaded port. Each bit has each kind at most twice: in cycle 0, and in the first cycle after that.
  const std::vector<Missed>& missed(const std::string& port) const { return records_.at(port).missed; }

 private:
  // A variable of the file, and where its digits lie in a port, highest first.
  struct Piece {
    std::string code;
    std::vector<size_t> positions;
    size_t width = 0;  // GHDL dumps 32 bits of any integer, of which the port has the lowest.
  };

  struct Sample {
    u32 cycle;
    u64 time;          // of the edge
    std::string bits;  // 0, 1 or x, lowest first
  };

  struct Record {
    std::vector<Sample> samples;
    std::vector<Missed> missed;
  };

  class Follower;

  void find_scope(const std::string& wanted);
  void number_vhdl_ports();
  void add_piece(const VcdReader::Variable& variable);
  void find_clocks(const std::string& named);
  const Net* port_named(const std::string& name, std::string* own_name = nullptr) const;

  std::string path_;
  std::string scope_;
  const Netlist& netlist_;
  u32 cycles_;
  std::map<std::string, std::string> ports_;  // by name, in lower case for VHDL
  std::map<std::string, std::vector<Piece>> pieces_;
  std::map<const Net*, std::optional<Net>> vhdl_numbering_;  // of the ports that the file splits, where it is known
  std::set<std::string> clocks_;
  std::set<std::string> rising_;
  std::optional<u32> edges_;
  std::string ending_;  // for messages, if the file goes on after those
  std::map<std::string, Record> records_;
};

}  // namespace vgpu
