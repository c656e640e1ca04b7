// Faults of GHDL's synthesis itself, which give a wrong netlist and no error. Versions 2 to 6 have these:
//
// - `5 - s` on a signed vector has its operands swapped.
// - `resize` that narrows a signed vector loses the sign.
// - A rotation by more than the width gives a wrong value.
// - An integer that is compared with a vector is cut to the vector's width, so `a < 16` never holds for four bits.
// - An integer that is multiplied with a vector is not cut, though numeric_std says so.
//
// Each wrong gate looks like a right one for another operation. So GHDL's syntax tree is asked which function of
// numeric_std stands at the gate's place, and a small design of our own shows whether this GHDL has the first fault.
#pragma once

#include "front_ends/hdl/ghdl_netlist.h"

namespace vgpu {

// The design of our own. `trial` below is its netlist.
extern const char* const ghdl_trial_design;

// Whether some gate could come from one of the faults.
bool may_have_ghdl_faults(const GhdlNetlist& netlist);

// `syntax_tree` is from `ghdl --file-to-xml`. Returns a warning for each fault that it cannot rule out, and throws
// InputError for one that it cannot mend.
std::vector<std::string> mend_ghdl_faults(GhdlNetlist& netlist, const GhdlNetlist& trial, std::string_view syntax_tree);

}  // namespace vgpu
