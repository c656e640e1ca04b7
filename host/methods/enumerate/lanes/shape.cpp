#include "methods/enumerate/lanes/shape.h"

#include <algorithm>

#include "methods/enumerate/lanes/interpreter.h"

namespace vgpu {

std::vector<Shape> choose_shapes(const Task& task, const Walk& walk) {
  constexpr u64 samples = 8;
  std::vector<std::array<u64, 3>> step_counts(task.outputs.size());  // of -1, 0 and 1
  Interpreter interpreter(walk.program, lane_index);
  const size_t lanes = std::min<u64>(walk.lanes, block_lanes);
  for (u64 sample = 1; sample <= samples; ++sample) {
    const auto spread = [&](u64 size, u64 multiplier) {
      return static_cast<u64>(u128{sample * multiplier} * size >> 64);
    };
    interpreter.set_indices({spread(walk.secrets, 0x9E3779B97F4A7C15), spread(walk.rows, 0x6A09E667F3BCC909), 0});
    interpreter.evaluate(spread(walk.lanes - lanes + 1, 0xBB67AE8584CAA73B), lanes);
    for (size_t output = 0; output < task.outputs.size(); ++output) {
      const KeyBlock keys = interpreter.output(output);
      for (size_t lane = 1; lane < lanes; ++lane) {
        if (const u64 index = keys[lane] - keys[lane - 1] + 1; index < 3) ++step_counts[output][index];
      }
    }
  }

  std::vector<Shape> shapes(task.outputs.size());
  for (size_t output = 0; output < shapes.size(); ++output) {
    if (task.outputs[output].is_guard) continue;
    Shape& shape = shapes[output];
    const auto* const commonest = std::ranges::max_element(step_counts[output]);
    shape.step = commonest - step_counts[output].data() - 1;
    shape.break_rate = static_cast<double>(samples * (lanes - 1) - *commonest) / static_cast<double>(samples * lanes) +
                       1 / static_cast<double>(walk.lanes);
    const u64 keys = task.keys(output).size();
    const bool is_dense = keys <= (u64{1} << 31) && keys / 32 <= walk.masks();
    shape.without_runs = is_dense && walk.masks() >= few_masks ? Shape::Kind::bins : Shape::Kind::sorted;
    if (keys == 2 && walk.masks() >= few_masks) shape.without_runs = Shape::Kind::sum;
    const double most_breaks = shape.without_runs == Shape::Kind::sum ? 1.0 / block_lanes : 1.0 / few_masks;
    shape.kind = shape.break_rate < most_breaks ? Shape::Kind::runs : shape.without_runs;
  }
  return shapes;
}

}  // namespace vgpu
