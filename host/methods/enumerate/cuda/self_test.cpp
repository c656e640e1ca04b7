#include <deque>
#include <mutex>
#include <set>

#include "methods/enumerate/cuda/device.h"
#include "support/errors.h"
#include "support/log.h"

namespace vgpu {
namespace {

// (x + m) % 600 for 3 secrets and 1000 masks gives 400 values twice and 200 once, starting at x. So it is below 2
// for 4, 3 and 2 masks.
Task known_task(bool is_one_bit) {
  auto circuit = std::make_shared<Circuit>();
  const Space space{{{0, {0, 2}}}, {{1, {0, 999}}}};
  const NodeId secret = circuit->input(0, space.secrets[0].range);
  const NodeId sum = circuit->make(Op::add, secret, circuit->input(1, space.masks[0].range));
  const NodeId rest = circuit->make(Op::modulo, sum, circuit->constant(600));
  return {
      circuit,
      space,
      {is_one_bit ? Output{circuit->make(Op::less, rest, circuit->constant(2)), false, 2} : Output{rest, false, 600}}};
}

// The device is compared with the answer, so no CPU engine is needed.
class KnownAnswer final : public Enumeration {
 public:
  explicit KnownAnswer(bool is_one_bit) : Enumeration(known_task(is_one_bit)) {}
  std::unique_ptr<Inspector> start() const override { return nullptr; }

  // Only secret 0 is asked for.
  std::vector<Histogram> count_secret(u64 /*secret*/, const Chunk& /*chunk*/) const override {
    return {task().keys(0).size() == 2 ? Histogram{{0, 1, 996}, {1, 1, 4}} : Histogram{{0, 400, 2}, {400, 200, 1}}};
  }
};

void expect_known_answer(int device, const Enumeration& enumeration) {
  // CUB sorts two secrets' keys in one block, and would start the whole device for three.
  const u64 secrets = enumeration.shapes()[0].kind == Shape::Kind::sorted ? 2 : 3;
  const Tally tally = start_on_device(device, enumeration)->run({.secrets = {0, secrets}}).tallies[0];
  using Cells = std::map<BigInt, BigInt>;
  const bool is_one_bit = enumeration.task().keys(0).size() == 2;
  const Cells spectrum = is_one_bit ? Cells{{2, 1}, {3, 1}, {4, 1}, {996, 1}, {997, 1}, {998, 1}}
                                    : Cells{{1, 200 * secrets}, {2, 400 * secrets}};
  if (tally.spectrum.cells != spectrum || tally.max_secret != (is_one_bit ? 2 : 0) || tally.max_key != 0 ||
      tally.first_differing != 1 || !tally.adds_up(secrets, enumeration.task().scale(0))) {
    throw MachineError("it got the wrong answer in its self-test");
  }
}

}  // namespace

void test_device(int device) {
  static std::mutex mutex;
  static std::set<int> tested;
  if (const std::lock_guard lock(mutex); tested.contains(device)) return;
  use_device(device);  // a busy device shows here, before anything is compiled for it
  std::deque<KnownAnswer> owned;
  std::vector<const Enumeration*> enumerations;
  for (const Shape::Kind shape : {Shape::Kind::runs, Shape::Kind::bins, Shape::Kind::sorted, Shape::Kind::sum})
    owned.emplace_back(shape == Shape::Kind::sum).force_shape(shape);
  owned.emplace_back(true).force_slices();
  for (const Enumeration& enumeration : owned) enumerations.push_back(&enumeration);
  compile_ahead(device, enumerations, usable_cores());
  for (const Enumeration& enumeration : owned) expect_known_answer(device, enumeration);
  log_debug(fmt::format("GPU {} passed its self-test", device));
  const std::lock_guard lock(mutex);
  tested.insert(device);
}

}  // namespace vgpu
