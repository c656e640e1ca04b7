#include "cuda/pass.h"

namespace vgpu {
namespace {

class GpuEngine final : public Engine {
 public:
  GpuEngine(int device, const Enumeration& enumeration) : enumeration_(enumeration) {
    const DeviceInfo info = use_device(device);
    std::vector<Word> addresses;
    for (const auto& table : enumeration.walk().program.tables) {
      const Word* start =
          tables_.emplace_back().upload({reinterpret_cast<const Word*>(table->data()), table->size() * 2});
      addresses.push_back(reinterpret_cast<Word>(start));
    }
    const auto* tables = reinterpret_cast<const void* const*>(table_addresses_.upload(addresses));
    std::vector<KernelSpec> specs = plan_kernels(enumeration);
    // Half of what is free, since others may use the device too.
    const Pass::Setup setup{enumeration, info, free_device_memory() / 2 / sizeof(Word) / specs.size(), tables};
    for (KernelSpec& spec : specs) {
      const auto make = spec.kind == KernelSpec::Kind::runs   ? make_runs_pass
                        : spec.kind == KernelSpec::Kind::keys ? make_keys_pass
                                                              : make_bins_pass;
      passes_.push_back(make(setup, std::move(spec)));
    }
  }

  ChunkResult run(const Chunk& chunk) override {
    constexpr u64 batch_points = u64{1} << 36;
    ChunkTallies tallies(enumeration_, chunk);
    u64 next = chunk.secrets.begin;
    while (tallies.is_ready() && next < chunk.secrets.end && (next == chunk.secrets.begin || !chunk.should_pause())) {
      u64 secrets = std::min(chunk.secrets.end - next, divide_up(batch_points, enumeration_.walk().masks()));
      for (const auto& pass : passes_) secrets = std::min(secrets, pass->batch_limit());
      for (const auto& pass : passes_) pass->run({next, next + secrets}, tallies);
      next += secrets;
    }
    for (const auto& pass : passes_) pass->flush(tallies);
    return std::move(tallies).finish(next);
  }

 private:
  const Enumeration& enumeration_;
  std::vector<DeviceWords> tables_;
  DeviceWords table_addresses_;
  std::vector<std::unique_ptr<Pass>> passes_;
};

}  // namespace

std::unique_ptr<Engine> start_on_device(int device, const Enumeration& enumeration) {
  return std::make_unique<GpuEngine>(device, enumeration);
}

}  // namespace vgpu
