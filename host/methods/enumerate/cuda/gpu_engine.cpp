// Works a chunk in batches. The next batch is always queued before the last one's results are fetched and tallied, so
// the device does not wait for the host.
#include "methods/enumerate/cuda/compiler.h"
#include "methods/enumerate/cuda/pass.h"
#include "support/parallel.h"

namespace vgpu {
namespace {

class GpuEngine final : public Engine {
 public:
  GpuEngine(int device, const Enumeration& enumeration) : device_(device), enumeration_(enumeration) {
    std::vector<Word> addresses;
    for (const auto& table : enumeration.walk().program.tables) {
      const Word* start = tables_.emplace_back().upload(
          streams_.counting(), {reinterpret_cast<const Word*>(table->data()), table->size() * 2});
      addresses.push_back(reinterpret_cast<Word>(start));
    }
    const auto* tables = reinterpret_cast<const void* const*>(table_addresses_.upload(streams_.counting(), addresses));
    std::vector<KernelSpec> specs = plan_kernels(enumeration);
    // Half of what is free, since others may use the device too.
    const Pass::Setup setup{enumeration, describe_device(device), streams_,
                            free_device_memory() / 2 / sizeof(Word) / specs.size(), tables};
    for (KernelSpec& spec : specs) {
      const auto make = spec.kind == KernelSpec::Kind::runs   ? make_runs_pass
                        : spec.kind >= KernelSpec::Kind::sums ? make_counters_pass
                        : spec.kind == KernelSpec::Kind::keys ? make_keys_pass
                                                              : make_bins_pass;
      passes_.push_back(make(setup, std::move(spec)));
    }
  }

  ~GpuEngine() override {
    if (!is_cuda_lost() && cuda().cudaSetDevice(device_) == cudaSuccess)
      static_cast<void>(cuda().cudaStreamSynchronize(streams_.counting()));
  }

  ChunkResult run(const Chunk& chunk) override {
    use_device(device_);
    while (true) {
      try {
        return attempt(chunk);
      } catch (const OutOfRoom&) {
        continue;
      } catch (const StoppedWithinBatch&) {
        return ChunkTallies(enumeration_, chunk).finish(chunk.secrets.begin);
      }
    }
  }

 private:
  Batch batch_after(const Batch& last, const Chunk& chunk) const {
    const double seconds = 2 * launch_seconds / static_cast<double>(passes_.size());
    u64 secrets = chunk.secrets.end - last.secrets.end;
    for (const auto& pass : passes_) secrets = std::min(secrets, pass->batch_limit(seconds));
    return {{last.secrets.end, last.secrets.end + secrets}, 1 - last.side};
  }

  ChunkResult attempt(const Chunk& chunk) {
    ChunkTallies tallies(enumeration_, chunk);
    if (!tallies.is_ready() || chunk.secrets.empty()) return std::move(tallies).finish(chunk.secrets.begin);
    for (const auto& pass : passes_) pass->start_chunk(chunk);
    Batch last{{chunk.secrets.begin, chunk.secrets.begin}};
    const auto collect_last = [&] {
      for (const auto& pass : passes_) pass->collect(last, tallies);
    };
    while (last.secrets.empty() || (last.secrets.end < chunk.secrets.end && !chunk.should_pause())) {
      const Batch next = batch_after(last, chunk);
      for (const auto& pass : passes_) pass->enqueue(next, tallies);
      if (!last.secrets.empty()) collect_last();
      last = next;
    }
    collect_last();
    for (const auto& pass : passes_) pass->end_chunk(tallies);
    return std::move(tallies).finish(last.secrets.end);
  }

  int device_;
  const Enumeration& enumeration_;
  Streams streams_;
  std::vector<DeviceWords> tables_;
  DeviceWords table_addresses_;
  std::vector<std::unique_ptr<Pass>> passes_;
};

}  // namespace

void compile_ahead(int device, std::span<const Enumeration* const> enumerations, unsigned threads) {
  const int architecture = describe_device(device).architecture;
  std::vector<std::pair<const Enumeration*, KernelSpec>> kernels;
  for (const Enumeration* enumeration : enumerations) {
    for (KernelSpec& spec : plan_kernels(*enumeration)) kernels.emplace_back(enumeration, std::move(spec));
  }
  parallel_for(kernels.size(), threads, [&](size_t index) {
    throw_if_stopped();
    device_code(kernel_source(*kernels[index].first, kernels[index].second), architecture);
  });
}

std::unique_ptr<Engine> start_on_device(int device, const Enumeration& enumeration) {
  use_device(device);
  return std::make_unique<GpuEngine>(device, enumeration);
}

}  // namespace vgpu
