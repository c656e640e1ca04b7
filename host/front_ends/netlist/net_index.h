// Finds a design's nets by the names that a gadget gives them, and names its bits for messages and reports.
#pragma once

#include <optional>
#include <string>

#include "front_ends/netlist/netlist.h"

namespace vgpu {

// [left:right], in the indices of the net's declaration.
struct BitRange {
  i64 left = 0;
  i64 right = 0;
};

struct NetName {
  std::string path;  // with the design's name in front
  std::optional<BitRange> bits;
  std::optional<u32> cycle;

  static NetName parse(const std::string& text);
  std::string str() const;
};

class NetIndex {
 public:
  NetIndex(std::string design_name, const Netlist& netlist) : name_(std::move(design_name)), netlist_(netlist) {}

  struct Selected {
    std::string description;
    const Net& net;
    Bits bits;
    std::string path;
    size_t first = 0;  // the position in the net of the first bit

    // Of one of the selected bits.
    std::string name_at(size_t position) const;
  };

  const std::string& name() const { return name_; }

  // Throws InputError. The cycle plays no part.
  Selected select(const NetName& wanted) const;

  // Where the selected net has an escaped name such as `\t[0] `, bit 0 of the bus t.
  std::optional<Selected> bit_named_like(const Selected& selected) const;

  // "dut.sum (adder.v:12)".
  std::string describe(const std::string& net_name, const Net& net) const;

  // The first named net that has one of the bits.
  std::string net_at(const Bits& candidates) const;

  // A bit's name and source in one of the nets that have it, or that it drives through a port. Nothing if there is
  // none.
  std::optional<std::pair<std::string, std::string>> name_of(Bit bit);

 private:
  using Entry = std::pair<const std::string, Net>;

  const Entry* find(const std::string& path) const;

  std::string name_;
  const Netlist& netlist_;
  std::vector<std::pair<const Entry*, size_t>> owners_;  // by bit, with its position
};

}  // namespace vgpu
