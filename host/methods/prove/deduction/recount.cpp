#include "methods/prove/deduction/recount.h"

#include "circuit/simplifier.h"
#include "methods/enumerate/cpu/cpu_enumeration.h"
#include "methods/prove/diagrams/decisions.h"
#include "methods/prove/logic/factors.h"
#include "methods/prove/logic/gate_nodes.h"
#include "methods/prove/logic/residual.h"
#include "methods/prove/logic/sliced_count.h"
#include "support/errors.h"

namespace vgpu {
namespace {

// So many of so many tuples.
struct Odds {
  BigInt count;
  BigInt tuples;
};

// The odds that a node of one bit is set, over all inputs of its circuit.
Odds enumerated(const std::shared_ptr<Circuit>& circuit, NodeId bit, Meter& meter) {
  Task task{circuit, {}, {{bit, false, 2}}};
  for (const NodeId id : circuit->cone({&bit, 1})) {
    if ((*circuit)[id].op == Op::input) task.space.masks.push_back({(*circuit)[id].index, circuit->range(id)});
  }
  if (!task.space.is_indexable()) throw Exhausted();
  try {
    const CpuEnumeration enumeration(task);
    meter.spend(enumeration.histogram_cost());
    return {count_at(enumeration.start()->histograms(0)[0], 1), task.mask_count()};
  } catch (const TooWide&) {
    throw Exhausted();
  }
}

Odds by_written_words(const Suspicion& suspicion, size_t side, Meter& meter) {
  const Circuit& source = suspicion.graphs.circuit();
  const auto most_nodes = static_cast<size_t>(meter.left() / cost::rewritten_node);
  if (source.cone(suspicion.nodes, most_nodes).empty()) throw Exhausted();
  const Point point = point_of(suspicion.graphs.job(), suspicion.contrast.inputs[side]);
  const auto circuit = std::make_shared<Circuit>();
  Simplifier build(*circuit);
  const auto pin = [&](NodeId id) {
    const bool is_pinned = source[id].op == Op::input && suspicion.part_of(source[id].index) != Part::mask;
    return is_pinned ? std::optional(build.constant(point[source[id].index])) : std::nullopt;
  };
  NodeId all = build.constant(1);
  for (size_t index = 0; const NodeId node : build.copy(source, suspicion.nodes, pin))
    all = build.make(Op::bit_and, all, build.with_constant(Op::equal, node, suspicion.contrast.value[index++]));
  return enumerated(circuit, all, meter);
}

Odds by_written_gates(const Suspicion& suspicion, size_t side, Meter& whole_meter) {
  // A diagram over very many masks is small or hopeless, and so it gets only a short try.
  constexpr u64 many_mask_bits = 256;
  Meter meter = whole_meter.share(suspicion.masks.bit_length() > many_mask_bits ? 1.0 / 16 : 1);
  // No diagram of more nodes fits the meter, and copying their gates would take longer than all the rest.
  const auto most_nodes = static_cast<size_t>(meter.left() / cost::diagram_step / 16);
  if (!suspicion.graphs.gates().vertices_of(suspicion.nodes) ||
      suspicion.graphs.circuit().cone(suspicion.nodes, most_nodes).empty())
    throw Exhausted();
  const Job& job = suspicion.graphs.job();
  const Residual whole(suspicion.graphs.gates(), suspicion.nodes, suspicion.part_of, {});
  const BitQuestion& question = whole.question();
  const Point point = point_of(job, suspicion.contrast.inputs[side]);
  Valuation valuation;
  for (const InputBit& own : question.variables)
    valuation.push_back(((point[own.input] - job.inputs[own.input].range.lo) >> own.bit).to_u64() % 2 != 0);
  const auto value = whole.value_of(suspicion.contrast.value);
  return {value ? count_by_diagram(question.giving(*value, valuation), meter) : 0, question.tuples(Part::mask)};
}

Odds by_slices(const Suspicion& suspicion, size_t side, Meter& meter) {
  if (suspicion.counter == Counter::sliced) throw Exhausted();
  const auto count =
      sliced_count(suspicion.question.giving(suspicion.leak.value, suspicion.leak.sides[side]), meter.left(), meter);
  if (!count) throw Exhausted();
  return {*count, suspicion.question.tuples(Part::mask)};
}

Odds by_pinned_diagram(const Suspicion& suspicion, size_t side, Meter& meter) {
  if (suspicion.counter == Counter::diagram) throw Exhausted();
  return {count_by_diagram(suspicion.question.giving(suspicion.leak.value, suspicion.leak.sides[side]), meter),
          suspicion.question.tuples(Part::mask)};
}

Odds by_gates_as_words(const Suspicion& suspicion, size_t side, Meter& meter) {
  BitQuestion condition = suspicion.question.giving(suspicion.leak.value, suspicion.leak.sides[side]);
  Logic& logic = condition.logic;
  BigInt count = BigInt::power_of_two(condition.variables.size());
  for (const Literal factor : independent_factors(logic, condition.roots[0])) {
    const auto circuit = std::make_shared<Circuit>();
    Simplifier build(*circuit);
    const std::vector<GateId> cone = logic.cone({&factor, 1});
    const auto width = std::ranges::count_if(cone, [&](GateId id) { return !logic[id].has_operands(); });
    const NodeId all = circuit->input(0, {0, BigInt::power_of_two(width) - 1});
    u64 next_bit = 0;
    const NodeId root =
        nodes_of_gates(logic, {&factor, 1}, build, [&](GateId) { return build.bits(all, next_bit++, 1); })[0];
    const Odds odds = enumerated(circuit, root, meter);
    count = count * odds.count / odds.tuples;
  }
  return {count, suspicion.question.tuples(Part::mask)};
}

constexpr double unlimited = std::numeric_limits<double>::infinity();

struct SecondRoute {
  const char* name;
  Odds (*odds)(const Suspicion&, size_t side, Meter&);
  double patience;  // as a multiple of what the first was allowed
  double most = unlimited;
};

// What a diagram costs shows only as it is built. So where the first route had a large budget, diagrams get a short try
// before the routes that know their cost, and a long one after those.
constexpr double short_try = 1 << 24;
constexpr SecondRoute second_routes[] = {{"enumeration of the words as written", by_written_words, 1},
                                         {"a diagram of the gates as written", by_written_gates, 1, short_try},
                                         {"bit-sliced enumeration after the rewrites", by_slices, 1},
                                         {"a diagram of its own after the rewrites", by_pinned_diagram, 2, short_try},
                                         {"enumeration gate by gate after the rewrites", by_gates_as_words, 64},
                                         {"a diagram of its own after the rewrites", by_pinned_diagram, 2},
                                         {"a diagram of the gates as written", by_written_gates, 1}};

}  // namespace

std::string recount(const Suspicion& suspicion, const Limits& limits) {
  for (const SecondRoute& route : second_routes) {
    try {
      for (size_t side = 0; side < 2; ++side) {
        Meter meter(std::min(limits.cost * route.patience, route.most), limits.memory);
        const Odds odds = route.odds(suspicion, side, meter);
        if (odds.count * suspicion.masks != suspicion.contrast.counts[side] * odds.tuples)
          throw MachineError("internal error: {} contradicts a witness's count; please report this gadget", route.name);
      }
      return route.name;
    } catch (const Exhausted&) {
      continue;
    }
  }
  throw Exhausted();
}

}  // namespace vgpu
