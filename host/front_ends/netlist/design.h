// A piece of hardware as part of a job: its inputs are driven by expressions and its nets become nodes.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "circuit/job.h"
#include "front_ends/netlist/net_index.h"

namespace vgpu {

class FanIn;

// Bits of a design that a probe can be put on.
struct Site {
  Wire wire;  // with their value in the first cycle, or in the one that its name has
  Bits bits;
  std::optional<u32> cycle;
};

// It runs for the cycles of the job's model.
class Design {
 public:
  // Puts a message in the words of an error at the statement concerned.
  using Describe = std::function<std::string(const std::string&)>;

  Design(std::string name, Netlist netlist, Job& job);
  Design(Design&& other) noexcept;
  ~Design();

  const std::string& name() const;

  // In the port's cycle, if the design has cycles.
  void drive(const NetName& port, NodeId value, const Describe& describe);

  size_t width_of(const NetName& net) const;

  // Computes the nets, once. Every input must have been driven.
  void elaborate();

  // Every named net, in order of name.
  std::vector<std::string> net_names() const;

  // As a value that the gadget computes with, so every bit must have one.
  Site read(const NetName& net);

  // As a probe sees it. Bits without a value are listed in the job as skipped, and the wire packs the others; nothing
  // if none is left. Throws InputError rather than skip a bit that data reaches.
  std::optional<Site> probe(const std::string& net);

  // The bits that are not skipped, net by net and lowest first, and then the outputs of cells that have no name. The
  // pattern may match a bit or its net, or be a slice, and may end in a cycle.
  std::vector<Site> bits_matching(const std::string& pattern);

  // These bits in one cycle, as a wire of which only the verdict is asked. Without a name it is that of the one bit.
  Wire wire_at(const Bits& bits, u32 cycle, std::string wire_name = {});

  FanIn& fan_in();

  // Of every named net.
  std::vector<Trace> traces() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace vgpu
