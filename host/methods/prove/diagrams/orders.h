// Orders of variables. None suits every circuit, so a few are tried in turn. All keep what one adder column or one
// masked gate reads together, and put the variable of a root beside the input that it follows most closely.
#pragma once

#include <functional>

#include "methods/prove/diagrams/diagrams.h"
#include "methods/prove/logic/bit_question.h"

namespace vgpu {

// Roots get levels only if `with_roots`. Calls attempt(levels, meter) for each order in turn, with its share of the
// meter, until it returns true. Each order gets a little first, since a good one often needs far less than a bad one;
// `is_enough` then says whether to stop there. Throws Exhausted if neither does.
void try_orders(
    const BitQuestion& question, bool with_roots, Meter& meter,
    const std::function<bool(const Levels&, Meter&)>& attempt,
    const std::function<bool()>& is_enough = [] { return false; });

}  // namespace vgpu
