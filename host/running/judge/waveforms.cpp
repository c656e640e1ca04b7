#include "running/judge/waveforms.h"

#include <numeric>

namespace vgpu {

std::optional<Waveforms> waveforms_of(const Job& job, const Report& report) {
  const std::vector<const WireReport*> wires = worst_first(report);
  if (wires.empty() || !wires[0]->leak_witness) return std::nullopt;
  const WireReport& wire = *wires[0];
  Waveforms waveforms{wire.name, wire.cause && wire.cause->witness ? *wire.cause->witness : *wire.leak_witness,
                      wire.cycle};
  for (const Trace& trace : job.traces) waveforms.signals.push_back({trace.name});
  std::vector<NodeId> all(job.circuit.size());
  std::iota(all.begin(), all.end(), NodeId());
  ReferenceEvaluator evaluator(job.circuit);
  const Contrast& contrast = waveforms.witness.contrast;
  for (size_t side = 0; side < 2; ++side) {
    Point point = point_of(job, contrast.inputs[contrast.shown()]);
    const Point own = point_of(job, contrast.inputs[side]);
    for (InputId id = 0; id < point.size(); ++id) {
      if (job.inputs[id].is_secret) point[id] = own[id];
    }
    evaluator.evaluate(all, point);
    for (auto signal = waveforms.signals.begin(); const Trace& trace : job.traces) {
      for (const std::vector<Trace::Digit>& digits : trace.cycles) {
        std::string& text = signal->values[side].emplace_back();
        for (auto digit = digits.rbegin(); digit != digits.rend(); ++digit)
          text += evaluator[digit->unknown] != 0                               ? 'x'
                  : (evaluator[digit->node] >> digit->index).to_u64() % 2 != 0 ? '1'
                                                                               : '0';
      }
      ++signal;
    }
  }
  return waveforms;
}

}  // namespace vgpu
