#include "front_ends/netlist/cell_audit.h"

#include <algorithm>

#include "circuit/reference.h"
#include "front_ends/netlist/cell_simulator.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/random.h"

namespace vgpu {
namespace {

using cells::Level;

class Comparison {
 public:
  Comparison(const Netlist& netlist, const Timeline& timeline, const Job& job, size_t cycles)
      : netlist_(netlist), timeline_(timeline), job_(job), cycles_(cycles), evaluator_(job.circuit) {
    std::vector<NodeId> roots;
    for (size_t cycle = 0; cycle < cycles; ++cycle) {
      Signal last;
      for (const Signal& signal : timeline.signals_in(cycle)) {
        if (signal.kind == Signal::Kind::data && signal.node != last.node) roots.push_back(signal.node);
        if (signal.kind == Signal::Kind::data && signal.unknown != last.unknown) roots.push_back(signal.unknown);
        if (signal.kind == Signal::Kind::data) last = signal;
      }
    }
    roots.emplace_back();  // which the first signal is compared with
    cone_ = job.circuit.cone(roots);
  }

  void move_to_random_point() {
    // In a stream every operand gets the same values, so the design settles as with held inputs.
    const Stream* stream = timeline_.bits().stream();
    Point point(job_.inputs.size());
    std::map<InputId, BigInt> drawn;
    for (const NodeId id : cone_) {
      const Node& node = job_.circuit[id];
      if (node.op != Op::input) continue;
      const BigInt value = node.range.lo + random_below(random_, node.range.size());
      point[node.index] = stream == nullptr ? value : drawn.emplace(stream->origin_of(node.index), value).first->second;
    }
    evaluator_.evaluate(cone_, point);
  }

  // False if the flip-flops work on the other edge.
  bool run(Level after_edge) {
    Bits cut;
    for (const DrivenPort& port : timeline_.ports()) cut.insert(cut.end(), port.bits.begin(), port.bits.end());
    cells::Simulator simulator(netlist_, timeline_.is_held(), cut);
    difference.reset();
    for (size_t cycle = 0; cycle < cycles_; ++cycle) {
      const Signals signals = timeline_.signals_in(cycle);
      const auto given = [&](Bit bit) {
        return signals[bit].is_clock() ? std::nullopt : std::optional(level_of(signals[bit]));
      };
      if (timeline_.is_held()) simulator.settle_held(given);
      if (!timeline_.is_held() && !simulator.run_cycle(given, after_edge) && !timeline_.has_both_edges()) return false;
      for (Bit bit = unknown_bit + 1; bit < netlist_.bits_read; ++bit) {
        const Level own = level_of(signals[bit]);
        if (own == cells::unknown || simulator.is_given(bit)) continue;
        ++(simulator[bit] == cells::unknown ? left_out : compared);
        if (simulator[bit] != cells::unknown && simulator[bit] != own && !difference) difference = {bit, cycle};
      }
    }
    return true;
  }

  std::optional<std::pair<Bit, size_t>> difference;  // the first, and its cycle
  u64 compared = 0;
  u64 left_out = 0;

 private:
  Level level_of(const Signal& signal) const {
    if (signal.kind != Signal::Kind::data || evaluator_[signal.unknown] != 0) return cells::unknown;
    const BigInt& word = evaluator_[signal.node];
    return static_cast<Level>((signal.index < 128 ? word.to_u128() >> signal.index : (word >> signal.index).to_u128()) &
                              1);
  }

  const Netlist& netlist_;
  const Timeline& timeline_;
  const Job& job_;
  size_t cycles_;
  std::vector<NodeId> cone_;
  ReferenceEvaluator evaluator_;
  std::mt19937_64 random_;
};

}  // namespace

Audits audit_cells(const Netlist& netlist, const NetIndex& names, const Timeline& timeline, const Job& job) {
  constexpr size_t bits_times_cycles = size_t{1} << 21;
  const size_t cycles = std::min(timeline.cycles(), std::max<size_t>(bits_times_cycles / netlist.bits_read, 4));
  const size_t points = std::clamp<size_t>(bits_times_cycles / 16 / netlist.bits_read / cycles, 1, 8);
  Comparison comparison(netlist, timeline, job, cycles);
  for (size_t point = 0; point < points; ++point) {
    comparison.move_to_random_point();
    if (!comparison.run(cells::high) && !comparison.run(cells::low)) return {.skipped = 1};
    if (!comparison.difference) continue;
    throw MachineError("internal error: {} has another value{} when its cells are simulated; please report this design",
                       names.net_at({comparison.difference->first}),
                       timeline.is_held() ? "" : fmt::format(" in cycle {}", comparison.difference->second));
  }
  log_debug(fmt::format("{} agrees with a simulation of its cells on {} in {}; the simulation does not know {}",
                        names.name(), counted(comparison.compared, "bit"), counted(cycles, "cycle"),
                        with_commas(comparison.left_out)));
  return comparison.compared > comparison.left_out || comparison.left_out == 0 ? Audits{.passed = 1}
                                                                               : Audits{.skipped = 1};
}

}  // namespace vgpu
