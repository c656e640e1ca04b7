#include "methods/plan/plan.h"

#include "circuit/pipeline.h"
#include "methods/prove/rewrite/reduction.h"

namespace vgpu {

std::string tally_id(const std::string& subject, Goal goal) {
  return subject + (goal == Goal::verdict ? " verdict" : goal == Goal::search ? " search" : "");
}

std::shared_ptr<const Enumeration> Unit::enumeration() const {
  for (const auto& method : methods) {
    if (auto found = std::dynamic_pointer_cast<const Enumeration>(method)) return found;
  }
  return nullptr;
}

Point Plan::original_secrets(const Route& route, u64 secret) const {
  Point point = fields.origin();
  set_tuple(route.counted.secrets, secret, point);
  fields.join(point);
  return point;
}

Point Plan::original_point(const Route& route, u64 secret, const BigInt& mask_tuple) const {
  const Space& space = route.counted;
  Point point = fields.origin();
  set_tuple(space.secrets, secret, point);
  set_tuple(space.masks, mask_tuple, point);
  if (route.rewrite == Route::Rewrite::renewed) {
    InputFields same_fields = fields;
    const Reduction reduction(*circuit, route.roots, same_fields, options.rules);
    reduction.renewals.undo(reduction.circuit, point);
  }
  fields.join(point);
  if (route.rewrite == Route::Rewrite::composed) {
    // The stage was counted on its lowest secret; find the mask that gives the same output from its real input.
    const InputId mask = route.first_stage + 1;
    const BigInt target =
        stage_output(*job.stages[route.first_stage], stages[route.first_stage]->secrets.lo, point[mask]);
    Circuit copy = job.circuit;
    const Range& range = job.inputs[mask].range;
    const auto value = solve(copy, job.wires[route.first_stage].node, {copy.input(mask, range), range}, point, target);
    if (!value) return {};
    point[mask] = *value;
  }
  return point;
}

SpanSet spread_of_secrets(u64 secrets, u64 spans, u64 length) {
  length = std::min(length, secrets);
  SpanSet spread(Span{0, std::min(secrets, std::max<u64>(length, 2))});
  for (u64 i = 2; i < spans; ++i) {
    // The last, the middle, and then golden-ratio steps, which fall on no regular pattern of bits.
    const u64 fraction = i == 2 ? ~u64{0} : i == 3 ? u64{1} << 63 : (i - 3) * 0x9E3779B97F4A7C15;
    const auto first = static_cast<u64>(u128{fraction} * (secrets - length + 1) >> 64);
    spread.insert(Span{first, first + length});
  }
  return spread;
}

}  // namespace vgpu
