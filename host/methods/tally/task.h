// The contract between the planner and the engines.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

#include "circuit/space.h"
#include "methods/tally/costs.h"
#include "methods/tally/histogram.h"
#include "methods/tally/tally.h"
#include "support/machine.h"

namespace vgpu {

// A wire's key, which is proven to lie in [0, index_limit); or a guard, which is 1 where it is violated.
struct Output {
  NodeId node;
  bool is_guard = false;
  BigInt range;  // the wire's, as declared
};

// Outputs to be counted over one space, which holds every input that they reach.
struct Task {
  std::shared_ptr<const Circuit> circuit;
  Space space;
  std::vector<Output> outputs;

  u64 secret_count() const { return tuple_count(space.secrets).to_u64(); }
  u64 mask_count() const { return tuple_count(space.masks).to_u64(); }
  Scale scale(size_t output) const { return {tuple_count(space.masks), outputs[output].range}; }

  Span keys(size_t output) const {
    const Range& range = circuit->range(outputs[output].node);
    return {range.lo.to_u64(), range.hi.to_u64() + 1};
  }

  std::vector<NodeId> nodes() const {
    std::vector<NodeId> list;
    for (const Output& output : outputs) list.push_back(output.node);
    return list;
  }
};

// Work for an engine.
struct Chunk {
  Span secrets;
  // For each output, whether an earlier secret is known to differ from secret 0, which saves comparing. May be empty.
  std::vector<bool> leak_is_known;
  const std::atomic<bool>* stop = nullptr;                // give up at once, even within a secret
  Clock::time_point deadline = Clock::time_point::max();  // start no further secret
  bool wants_totals = true;  // an engine may leave them out if not, since they can outgrow all else

  bool is_stopped() const { return stop != nullptr && stop->load(std::memory_order_relaxed); }
  bool should_pause() const { return is_stopped() || Clock::now() > deadline; }
  bool seeks_leak(size_t output) const { return leak_is_known.empty() || !leak_is_known[output]; }
};

struct ChunkResult {
  Span secrets;                // those finished: the chunk, or its beginning
  std::vector<Tally> tallies;  // by output

  bool operator==(const ChunkResult&) const = default;
};

// One worker's means to tally one task.
class Engine {
 public:
  virtual ~Engine() = default;
  virtual ChunkResult run(const Chunk& chunk) = 0;
};

// An engine on the CPU, which can also answer the questions about single secrets that witnesses and plots need.
class Inspector : public Engine {
 public:
  // By output; a guard's is empty.
  virtual std::vector<BigHistogram> histograms(u64 secret) = 0;

  // For each output that has a key: up to `limit` mask tuples that give it, as indices.
  virtual std::vector<std::vector<BigInt>> preimages(u64 secret, const std::vector<std::optional<u64>>& keys,
                                                     size_t limit) = 0;
};

// A way to work a task, shared by all workers.
class Method {
 public:
  virtual ~Method() = default;
  virtual std::unique_ptr<Inspector> start() const = 0;

  // As reports name it.
  virtual const char* name() const = 0;

  // Roughly, the most bytes that one engine holds.
  virtual double working_memory() const { return 0; }

  // Frees what engines have left here for each other.
  virtual void forget() const {}

  // For the whole task, in the unit of costs.h.
  virtual double cost() const = 0;

  // The same, for Inspector::histograms of one secret.
  virtual double histogram_cost() const = 0;

  // Fewer secrets than this are not worth the cost of starting a chunk.
  virtual u64 smallest_chunk() const { return 1; }
};

}  // namespace vgpu
