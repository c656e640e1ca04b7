#include "front_ends/netlist/census.h"

#include <algorithm>
#include <numeric>

#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

class CensusTaker {
 public:
  CensusTaker(const Netlist& netlist, const std::string& design, const BitSet& probed, const BitSet& skipped)
      : netlist_(netlist), design_(design), probed_(probed), skipped_(skipped), is_counted_(netlist.bit_count) {}

  void count_nets(const CensusScope& scope) {
    std::vector<std::string> patterns = scope.patterns;
    for (std::string& pattern : patterns) {
      const size_t at = pattern.rfind('@');
      const bool names_a_net =
          pattern.size() > design_.size() && netlist_.nets.contains(pattern.substr(design_.size() + 1));
      const bool matches_whole_names = !scope.has_single_bits && pattern.find('*') != std::string::npos;
      if (at != std::string::npos && !names_a_net && !matches_whole_names && parse_integer(pattern.substr(at + 1)))
        pattern.resize(at);
    }
    const auto is_wanted = [&](const std::string& name) {
      return std::ranges::any_of(patterns, [&](const std::string& pattern) { return matches_pattern(pattern, name); });
    };
    for (const auto& [path, net] : netlist_.nets) {
      const std::string name = design_ + "." + path;
      const bool is_whole = patterns.empty() || is_wanted(name);
      for (size_t i = 0; i < net.bits.size() && (is_whole || (scope.has_single_bits && net.bits.size() > 1)); ++i) {
        if (!is_whole && !is_wanted(fmt::format("{}[{}]", name, net.index_at(i)))) continue;
        const Bit bit = net.bits[i];
        if (!count(bit, probed_.bits.contains(bit), skipped_.bits.contains(bit))) fail("a bit of " + name);
      }
    }
  }

  // A cell's output may have its name, and so its probe, on the other side of an instance's port.
  void count_cells() {
    std::vector<Bit> parents(netlist_.bit_count);
    std::iota(parents.begin(), parents.end(), 0);
    const auto root = [&](Bit bit) {
      while (parents[bit] != bit) bit = parents[bit] = parents[parents[bit]];
      return bit;
    };
    for (const auto& [from, to] : netlist_.links) parents[root(to)] = root(from);
    std::vector<bool> is_probed(parents.size());
    std::vector<bool> is_skipped(parents.size());
    for (const Bit bit : probed_.bits) is_probed[root(bit)] = true;
    for (const Bit bit : skipped_.bits) is_skipped[root(bit)] = true;
    const auto count_outputs = [&](const Cell& cell, const Bits& outputs) {
      for (const Bit bit : outputs) {
        if (!count(bit, is_probed[root(bit)], is_skipped[root(bit)])) fail("an output of " + cell.describe());
      }
    };
    for (const Cell& cell : netlist_.cells) {
      for (const auto& [port, bits] : cell.ports) {
        const bool is_read_data = port == "RD_DATA" || (port == "DATA" && cell.type.starts_with("$memrd"));
        const bool is_output = port == "Y" || port == "Q" || port == "X" || port == "CO" || is_read_data;
        if (is_output && !cell.is_in_library() && cell.type != "$input_port") count_outputs(cell, bits);
      }
    }
    for (const Cell& cell : netlist_.library_cells) {
      for (const auto& [port, bits] : cell.ports) count_outputs(cell, bits);
    }
  }

  void count_next_values() const {
    for (const Cell& cell : netlist_.cells) {
      if (lower_case(cell.type).find("ff") == std::string::npos || !cell.ports.contains("Q")) continue;
      for (const Bit bit : cell.ports.at("Q")) {
        if (bit > unknown_bit && !probed_.next_values.contains(bit) && !skipped_.next_values.contains(bit))
          fail("the next value of " + cell.describe());
      }
    }
  }

  Census census;

 private:
  bool count(Bit bit, bool is_probed, bool is_skipped) {
    if (bit <= unknown_bit || is_counted_[bit]) return true;
    is_counted_[bit] = true;
    ++(is_probed ? census.probed : census.skipped);
    return is_probed || is_skipped;
  }

  [[noreturn]] static void fail(const std::string& what) {
    throw MachineError("internal error: {} is neither probed nor skipped", what);
  }

  const Netlist& netlist_;
  const std::string& design_;
  const BitSet& probed_;
  const BitSet& skipped_;
  std::vector<bool> is_counted_;
};

}  // namespace

Census take_census(const Netlist& netlist, const std::string& design, const CensusScope& scope, const BitSet& probed,
                   const BitSet& skipped) {
  CensusTaker taker(netlist, design, probed, skipped);
  taker.count_nets(scope);
  if (scope.patterns.empty() && scope.has_single_bits) taker.count_cells();
  if (scope.patterns.empty() && scope.has_next_values) taker.count_next_values();
  return taker.census;
}

}  // namespace vgpu
