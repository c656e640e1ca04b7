#include "front_ends/netlist/cuts.h"

#include <algorithm>
#include <set>

#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

// Yosys gives the readers of an inverter that inverter's input, wherever they can take either polarity.
bool comes_from_an_inverter(Bit bit, const Propagation& bits) {
  const Cell* cell = bits.driver(bit) != nullptr ? bits.driver(bit)->cell : nullptr;
  return cell != nullptr && !cell->is_in_library() && (cell->type == "$not" || cell->type == "$logic_not");
}

// The bit, and all that multiplexers may pass on to it.
std::set<Bit> choices_for(Bit root, const Propagation& bits) {
  std::set<Bit> choices{root};
  for (Bits open{root}; !open.empty();) {
    const Bit bit = open.back();
    open.pop_back();
    const Gate* gate = bit <= unknown_bit ? nullptr : bits.driver(bit);
    if (gate == nullptr || gate->cell == nullptr || !is_among(gate->cell->type, {"$mux", "$pmux"})) continue;
    for (const Bits& input : gate->inputs) {
      for (const Bit own : gate->is_bitwise() ? std::span(input).subspan(bits.position_of(bit), 1) : input) {
        if (choices.insert(own).second) open.push_back(own);
      }
    }
  }
  return choices;
}

// Yosys makes a latch's enable of the selects on the ways from its output to its input.
bool lies_in_the_loop_of_a_latch(const std::set<Bit>& own, const Propagation& bits) {
  for (const Register& reg : bits.gates().registers) {
    for (size_t position = 0; reg.is_latch && position < reg.output.size(); ++position) {
      const Bit output = reg.output[position];
      for (const Bit bit : choices_for(reg.data[position], bits)) {
        if (bit != output && own.contains(bit) && choices_for(bit, bits).contains(output)) return true;
      }
    }
  }
  return false;
}

}  // namespace

void check_cut(const NetIndex::Selected& selected, const Propagation& bits) {
  const std::set<Bit> own(selected.bits.begin(), selected.bits.end());
  const auto refuse = [&](const char* cause) {
    throw InputError("{} is not an input, and {}", selected.description, cause);
  };
  if (std::ranges::any_of(own, [](Bit bit) { return bit <= unknown_bit; }))
    refuse("is a constant in the netlist, so its readers cannot be given another value");
  if (own.size() != selected.bits.size())
    refuse("has one signal in several of its bits; drive the net that it comes from");
  if (std::ranges::any_of(own, [&](Bit bit) { return comes_from_an_inverter(bit, bits); }))
    refuse("comes from an inverter, which Yosys may have moved into its readers; drive the net that is inverted");
  if (lies_in_the_loop_of_a_latch(own, bits))
    refuse("lies in the loop of a latch, whose enable Yosys has made without it; drive the latch's output");
  if (std::ranges::all_of(own, [&](Bit bit) { return bits.readers(bit).empty(); }))
    refuse("nothing in the netlist reads it");
}

// A netlist has one bit for all the names of a signal, so the others are cut too.
std::string cut_net(const NetIndex::Selected& selected, Propagation& bits, Netlist& netlist,
                    const std::string& design) {
  const std::set<Bit> own(selected.bits.begin(), selected.bits.end());
  for (const Bit bit : own) bits.cut(bit);
  std::vector<std::string> others;
  for (auto& [path, net] : netlist.nets) {
    if (std::ranges::none_of(net.bits, [&](Bit bit) { return own.contains(bit); })) continue;
    net.is_cut = true;
    if (&net != &selected.net) others.push_back(fmt::format("{}.{}", design, path));
  }
  NetName name{selected.path};
  if (own.size() != selected.net.bits.size())
    name.bits = {selected.net.index_at(selected.first + own.size() - 1), selected.net.index_at(selected.first)};
  return fmt::format("{} is cut off from its driver, and has the value that the gadget gives it{}{}", name.str(),
                     others.empty() ? "" : "; so has the same signal in ", join(others, ", "));
}

}  // namespace vgpu
