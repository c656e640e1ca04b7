#include "front_ends/netlist/inputs.h"

#include <algorithm>
#include <set>

#include "circuit/supports.h"
#include "front_ends/netlist/ports.h"
#include "support/errors.h"

namespace vgpu {

void check_clocks(const Timeline& timeline, const Netlist& netlist, const NetIndex& names) {
  const Propagation& bits = timeline.bits();
  std::set<Bit> clocks;
  for (const Register& reg : bits.gates().registers) {
    for (size_t cycle = 0; cycle < timeline.cycles() && !reg.clock.empty(); ++cycle) {
      if (cycle != 0 && !timeline.ever(reg.clock[0], Timeline::Event::change)) break;
      if (const Signal& clock = timeline.at(reg.clock[0], cycle); clock.is_clock()) clocks.insert(clock.index);
    }
  }
  for (const auto& [port, net] : netlist.nets) {
    if (!net.is_input || (net.bits.size() == 1 && is_named_like_a_clock(port))) continue;
    for (const Bit bit : net.bits) {
      if (!timeline.at(bit, 0).is_clock() || clocks.contains(bit)) continue;
      throw InputError("the input {} is not driven, or not in all its bits; add: drive {}.{} = ...",
                       names.describe(port, net), names.name(), port);
    }
  }
}

std::unique_ptr<Coverage> cover_held_design(const Propagation& bits, const Netlist& netlist, const std::string& name,
                                            Job& job) {
  FanOut fan_out(bits);
  Supports supports(job.circuit);
  const auto driven_bits = [&](const Net& net) {
    Bits own = net.is_input || net.is_cut ? net.bits : Bits();
    std::erase_if(own, [&](Bit bit) { return bits.driver(bit) != nullptr; });
    return own;
  };
  Bits data;
  Bits hidden;
  std::set<InputId> in_shares;  // the secrets, and the masks that are driven together with one
  for (const auto& [port, net] : netlist.nets) {
    for (const Bit bit : driven_bits(net)) {
      if (bits[bit].is_clock() || bits.is_known_constant(bit)) continue;
      data.push_back(bit);
      const std::vector<InputId>& inputs = supports.of({&bits[bit].node, 1});
      if (std::ranges::any_of(inputs, [&](InputId input) {
            return job.inputs[input].is_secret || (job.joins_probes && job.inputs[input].is_mask());
          }))
        hidden.push_back(bit);
      if (std::ranges::any_of(inputs, [&](InputId input) { return job.inputs[input].is_secret; }))
        in_shares.insert(inputs.begin(), inputs.end());
    }
  }
  for (const auto& [port, net] : netlist.nets) {
    Bits random = driven_bits(net);
    std::erase_if(random, [&](Bit bit) {
      return bits[bit].is_clock() || std::ranges::all_of(supports.of({&bits[bit].node, 1}),
                                                         [&](InputId input) { return in_shares.contains(input); });
    });
    if (const auto meeting = bits.stream() == nullptr ? fan_out.find_two_latencies(random) : std::nullopt) {
      job.warnings.push_back(fmt::format(
          "the random port {}.{} is read at two latencies, through {} and through {}; inputs are held here, so "
          "both read one value, where hardware with a new value in each cycle reads two; `pipelined` or `cycles` "
          "models that",
          name, port, counted(meeting->early, "register"), meeting->late));
    }
  }
  return std::make_unique<HeldCoverage>(bits, fan_out, data, hidden);
}

}  // namespace vgpu
