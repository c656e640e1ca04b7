// A piece of hardware as part of a job: its inputs are driven by expressions and its nets become nodes.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "circuit/job.h"
#include "front_ends/netlist/census.h"
#include "front_ends/netlist/net_index.h"
#include "front_ends/netlist/signals.h"

namespace vgpu {

class Design;
class FanIn;
class RelaxedFanIn;
class Stepper;
class Stream;
class Timeline;

// Bits of a design that a probe can be put on.
struct Site {
  Wire wire;  // with their value in the first cycle, or in the one that its name has
  Bits bits;
  std::optional<u32> cycle;
  std::optional<Bit> next_of;  // the output of the flip-flop whose next value it is
};

// What an input bit is wired to, where that is not just a steady value: a bit of another design, through which glitches
// come, or a steady bit that meets such a one.
struct Feed {
  Design* design = nullptr;
  Bit bit = 0;  // without a design, the position in `node`
  NodeId node;

  bool operator<(const Feed& other) const {
    return std::tie(design, bit, node) < std::tie(other.design, other.bit, other.node);
  }
};

// It runs for the cycles of the job's model. In a stream, a cycle counts from when this operand entered, and may be -1.
class Design {
 public:
  // Puts a message in the words of an error at the statement concerned.
  using Describe = std::function<std::string(const std::string&)>;

  Design(std::string name, Netlist netlist, Job& job, Stream* stream);
  Design(Design&& other) noexcept;
  ~Design();

  const std::string& name() const;

  // In the port's cycle, if the design has cycles. `feeds` is empty, or has a list for each bit.
  void drive(const NetName& port, NodeId value, const Describe& describe, std::vector<std::vector<Feed>> feeds = {});

  // The action drives the inputs that are left. It runs once: before a net is first read, or else in finish_drives.
  void before_first_cycle(std::function<void()> action);
  void finish_drives();

  // What can show at an input or at a flip-flop's output in this cycle, beside the value that it settles to.
  std::vector<Feed> feeds_of(Bit source, i32 cycle);

  // The inputs and flip-flops that may have such feeds, in ascending order.
  Bits fed_sources() const;

  // The bit as a node that is 0 or 1, and with an x as 0. Nothing for a clock.
  std::optional<NodeId> node_of(Bit bit, When when);

  // In which these bits are read if no cycle is named: 0, or in a stream the one in which this operand is there.
  u32 first_cycle_of(const Bits& bits);

  const Netlist& netlist() const;
  NetIndex::Selected select(const NetName& net) const;

  // Computes the nets of that many cycles, which are then all that probes know of. Every input must have been driven.
  // Whatever needs probes before this call gets the whole run. A stop leaves the design as it was. Returns whether
  // glitches go the same ways as before. Probes also allow for the events that are foreseen after those cycles.
  bool reach(size_t cycles, const std::vector<u8>& later_events = {});

  // Whether the foreseen cycles show a probe no more than its bits' signals, and need no check of their own for an x.
  bool has_plain_future();

  // Null if another design's glitches drive an input.
  std::unique_ptr<Stepper> stepper() const;

  const Timeline& timeline() const;
  Timeline& timeline();

  // Whether reading a net unrolls only the cycles up to its own. That changes the order in which nodes are made.
  void read_lazily();

  // Forgets what was skipped and guarded since the first call, for another selection of probes.
  void start_selection();

  // Of the netlist, the names of its bits, and how its inputs are wired. The nodes that drive those are not in it.
  u64 digest() const;
  std::vector<NodeId> driving_nodes() const;

  // Every named net, in order of name.
  std::vector<std::string> net_names() const;

  // As a value that the gadget computes with, so every bit must have one.
  Site read(const NetName& net);

  // As a probe sees it. Bits without a value are listed in the job as skipped, and the wire packs the others; nothing
  // if none is left. Throws InputError rather than skip a bit that data reaches.
  std::optional<Site> probe(const std::string& net);

  // The bits that are not skipped, net by net and lowest first, and then the outputs of cells that have no name and
  // under glitches the next values of flip-flops. The pattern may match a bit or its net, or be a slice, and may end in
  // a cycle.
  std::vector<Site> bits_matching(const std::string& pattern);

  // These bits in one cycle, as a wire of which only the verdict is asked. Without a name it is that of the one bit.
  Wire wire_at(const Bits& bits, When when, std::string wire_name = {});

  // For messages. What a register keeps is called after the register.
  std::string name_of(Bit bit) const;

  FanIn& fan_in();
  RelaxedFanIn& relaxed_fan_in();

  // Throws MachineError if a bit in the scope is in none of the sites and was not skipped, or if a secret reaches one
  // that was skipped.
  void check_coverage(const CensusScope& scope, const std::vector<const Site*>& probed) const;

  // Of every named net.
  std::vector<Trace> traces() const;

 private:
  void elaborate();

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace vgpu
