// Takes a normal form through one cycle, and with it 64 runs of the real design.
//
// A gadget such as HPC3 ends in a product after its registers, and the next gadget multiplies that result in the same
// cycle. Only the result is a uniform sharing, and no register holds it. So a state that has products is also brought
// to a normal form after the cycle's first products.
//
// The runs give each variable of the normal form the value that it has in them. So they turn a candidate into a leak
// between real secrets. They also check each cycle: the gates must give the forms the values that the polynomials give.
#pragma once

#include "methods/prove/carry/cycle_gates.h"
#include "methods/prove/carry/normal_form.h"
#include "methods/prove/carry/runs.h"

namespace vgpu::carry {

// The way from one cycle's normal form to the next one's.
struct Advance {
  // What a variable of the polynomials was: a variable of the earlier state, or a gate of the drives or the cycle.
  struct Earlier {
    enum class Place : u8 { state, drives, cycle };

    Place place;
    u32 index;
  };

  std::shared_ptr<const NormalForm> state;
  std::vector<Origin> origins;
  std::vector<Earlier> earlier;

  // If the cycle is taken in halves, the members above are those of the second.
  struct Halves;
  std::shared_ptr<const Halves> halves;

  size_t bytes() const;
};

struct Advance::Halves {
  std::shared_ptr<const CycleGates> first;
  std::shared_ptr<const CycleGates> second;
  Advance midway;
};

struct Moment {
  std::shared_ptr<const NormalForm> state;  // of the forms that the gates read
  std::shared_ptr<const CycleGates> gates;
  std::shared_ptr<const DriveGates> drives;
  std::vector<Lanes> state_lanes;  // these two by variable
  std::vector<Lanes> drive_lanes;
};

// To the forms that the next cycle reads. Throws Exhausted.
Advance advance(const Moment& moment, const Forms& next, Meter& meter);

// Of the variables of the advance's state. Throws MachineError if the runs contradict that state.
std::vector<Lanes> lanes_after(const Moment& moment, const Forms& next, const Advance& advance);

}  // namespace vgpu::carry
