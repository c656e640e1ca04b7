// What a probe on a site sees under the job's model, as wires of a job.
#pragma once

#include <map>
#include <set>

#include "front_ends/netlist/design.h"

namespace vgpu {

// What it sees in one cycle.
struct View {
  std::vector<size_t> wires;
  std::optional<u32> cycle;
  bool is_left_open = false;  // these two as in Placement
  bool is_stand_in = false;

  // What the other sees too. The cycle is then the later one.
  void add(const View& other);
};

class Observer {
 public:
  // `source` has the model and the circuit, and `target` gets the wires.
  Observer(Job& source, Job& target) : source_(source), target_(target) {}

  // In the order of the cycles, without one that shows the same as an earlier one. `own_wire` is the site's.
  std::vector<View> views_of(Design& design, const Site& site, size_t own_wire);

  // In one state of a design that runs.
  View view_at(Design& design, const Site& site, When when);

  // The bits whose signals it sees in a cycle, beside their feeds. Under --relaxed those depend on the state.
  Bits bits_seen(Design& design, const Site& site, When when = 0) const;

 private:
  View view_in(Design& design, const Site& site, When when);
  void add_feeds(Design& design, const Bits& sources, When when, size_t first_wire, View& view);
  size_t wire_of(Design& design, const Site& site, Bit bit, When when);

  Job& source_;
  Job& target_;
  std::map<const Design*, std::unordered_map<u64, size_t>> known_;  // by bit and state
};

// For each of the sites, the others that feed it with none of them in between, also through registers. Of several that
// have the same bit, the narrowest feeds the others.
std::vector<std::vector<size_t>> feeders_among(Design& design, const std::vector<const Site*>& sites);

}  // namespace vgpu
