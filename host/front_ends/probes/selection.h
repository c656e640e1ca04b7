// Which wires are reported, and what is expected of them.
#pragma once

#include "front_ends/language/wire_index.h"
#include "front_ends/netlist/observer.h"
#include "front_ends/probes/gadget.h"

namespace vgpu {

// The wires that one probe reads together.
using Members = std::vector<size_t>;

// Those that the selection names, in the order asked for. Nets become wires of the job on the way.
std::vector<Members> reported_tuples(WireIndex& wires, const Selection& selection);

// May give a wire's views in place of those of all its cycles. They are in the order of their cycles.
using ChooseViews = std::function<std::optional<std::vector<View>>(size_t wire)>;

// Adds the probes and expectations of those tuples to the job, reported probes first.
void select(WireIndex& wires, const Selection& selection, const std::vector<Members>& tuples, Job& job,
            const ChooseViews& choose = {});

// Throws InputError if the job cannot be probed under the selection's model.
void check_model(const Selection& selection, const Job& job);

}  // namespace vgpu
