#include "bench/loops.h"

#include <bit>

#include "bench/baselines.h"
#include "bench/gates.h"
#include "front_ends/probes/gadget.h"
#include "methods/enumerate/cpu/cpu_engine.h"
#include "methods/enumerate/cuda/gpu.h"
#include "running/commands/prepare.h"
#include "support/parallel.h"

namespace vgpu::bench {
namespace {

Workload workload(u32 q, u32 secrets) { return {q, std::bit_ceil(q), secrets}; }

// The widest vectors of this machine, and AVX2, which most have.
std::vector<std::string> measured_targets() {
  std::vector<std::string> targets = vector_targets();
  std::erase_if(targets,
                [first = targets[0]](const std::string& target) { return target != first && target != "AVX2"; });
  return targets;
}

// Rows of one kind of output. The first is the baseline of the others.
class Group {
 public:
  Group(const char* name, u64 masks, Results& results) : name_(name), masks_(masks), rows_(results.rows) {}

  template <class Loop>
  void add_baseline(const std::string& path, u64 secrets, int repeats, const Loop& loop,
                    const DeviceInfo* device = nullptr) {
    add(path, secrets, best_seconds(repeats, loop), device).is_baseline = true;
  }

  void add_remark(const std::string& path, const std::string& remark) {
    rows_.push_back({.group = name_, .path = path, .remark = remark});
  }

  // Times chunks in the middle of a run: the engine has started, and the first leak is known.
  void add_enumeration(const std::string& path, const Job& job, u64 secrets, unsigned threads = 1,
                       const DeviceInfo* device = nullptr, std::optional<u64> period = {}) {
    const Prepared prepared = prepare(job, {MethodChoice::enumerate}, {});
    const Enumeration& enumeration = *prepared.plan.units.back().enumeration();
    const Task& task = enumeration.task();
    std::vector<std::unique_ptr<Engine>> engines;
    while (engines.size() < threads) {
      engines.push_back(device != nullptr ? start_on_device(device->index, enumeration)
                        : period          ? std::make_unique<CpuEngine>(enumeration, *period)
                                          : enumeration.start());
    }
    const double seconds = best_seconds(device != nullptr && device->is_simulated() ? 1 : 3, [&] {
      parallel_for(threads, threads, [&](size_t i) {
        const ChunkResult result =
            engines[i]->run({{i * secrets, (i + 1) * secrets}, std::vector(task.outputs.size(), true)});
        for (size_t output = 0; output < task.outputs.size(); ++output)
          expect(task.outputs[output].is_guard || result.tallies[output].adds_up(secrets, task.scale(output)));
      });
    });
    add(path, secrets * threads, seconds, device);
  }

  void add_cpu(const Job& job, u64 secrets) {
    for (const std::string& target : measured_targets()) {
      force_vector_target(target);
      add_enumeration(fmt::format("enumerate, {}, 1 core", target), job, secrets);
    }
    force_vector_target("");
    if (const unsigned cores = usable_cores(); cores > 1) {
      const u64 share = tuple_count(job.whole_space().secrets).to_u64() / cores;
      if (share != 0)
        add_enumeration(fmt::format("enumerate, {}, {} cores", vector_target(), cores), job, std::min(secrets, share),
                        cores);
    }
  }

 private:
  Row& add(const std::string& path, u64 secrets, double seconds, const DeviceInfo* device) {
    if (device != nullptr && device->is_simulated()) {
      add_remark(path, "ran; a simulated GPU gives no timings");
    } else {
      const double rate = static_cast<double>(secrets * masks_) / seconds;
      const auto baseline = std::ranges::find(rows_, name_, &Row::group);
      rows_.push_back({.group = name_,
                       .path = path,
                       .pairs_per_second = rate,
                       .ratio = baseline == rows_.end() ? 1 : rate / *baseline->pairs_per_second});
    }
    return rows_.back();
  }

  std::string name_;
  u64 masks_;
  std::vector<Row>& rows_;
};

class Loops {
 public:
  Loops(bool is_quick, Results& results)
      : is_quick_(is_quick), q_(results.q), results_(results), list_(list_devices()) {
    if (list_.devices.empty()) return;
    device_ = list_.devices.data();
    results.hardware += "; " + device_->name;
  }

  void time_runs() {
    Group group("runs", q_, results_);
    const u32 secrets = is_quick_ ? 8 : 600;
    for (const std::string& target : measured_targets()) {
      if (!target.starts_with("AVX")) continue;
      group.add_baseline(fmt::format("hand-fused {} loop, 1 core", target == "AVX2" ? target : "AVX-512"), secrets, 3,
                         [&] { expect(fused_runs(workload(q_, secrets), target) > 0); });
    }
    group.add_cpu(job("montgomery", false), secrets);
    if (device_ == nullptr) return;
    group.add_enumeration("enumerate, CUDA", job("montgomery", false), gpu_secrets(100000), 1, device_);
#if VGPU_WITH_CUDA
    for (const auto& [name, loop] : {std::pair("one atomic a pair, CUDA", &gpu_atomic_per_pair),
                                     std::pair("cub::DeviceHistogram", &gpu_device_histogram)}) {
      try {
        group.add_baseline(
            name, gpu_secrets(1000), 2, [&, run = loop] { expect(run(workload(q_, gpu_secrets(1000))) == 2); },
            device_);
      } catch (const MachineError&) {
        throw;
      } catch (const std::runtime_error& error) {
        group.add_remark(name, error.what());
      }
    }
#endif
  }

  void time_scattered(bool has_checks) {
    constexpr u32 plain_secrets = 8;
    constexpr u32 secrets = 30;
    Group group(has_checks ? "scattered, with checks" : "scattered", q_, results_);
    const Job subject = job("signed-montgomery", has_checks);
    group.add_baseline("plain loop, 1 core", plain_secrets, 3,
                       [&] { expect(plain_scattered(workload(q_, plain_secrets), has_checks) == 1); });
    if (has_checks)
      return group.add_enumeration(fmt::format("enumerate, {}, 1 core", vector_target()), subject, secrets);
    group.add_cpu(subject, secrets);
    group.add_enumeration(fmt::format("enumerate with no period, {}, 1 core", vector_target()), subject, secrets, 1,
                          nullptr, no_period);
    if (device_ != nullptr) group.add_enumeration("enumerate, CUDA", subject, gpu_secrets(1000), 1, device_);
  }

  void time_gates() {
    constexpr u32 secrets = 32;
    const int mask_bits = is_quick_ ? 16 : 24;
    Group group("gates", u64{1} << mask_bits, results_);
    u64 ones = 0;
    group.add_baseline(fmt::format("scalar loop over {} gates, 1 core", cone_gates), 1, 1,
                       [&] { ones = scalar_cone(0, mask_bits); });
    for (const std::string& target : measured_targets()) {
      group.add_baseline(fmt::format("hand-written bit-sliced loop, {}, 1 core", target), secrets, 3, [&] {
        for (u32 secret = 0; secret < secrets; ++secret)
          expect(sliced_cone(secret, mask_bits, target) == ones || secret != 0);
      });
    }
    const Job subject = load_gadget({"cone", cone_gadget(mask_bits)}, {});
    const Prepared prepared = prepare(subject, {MethodChoice::enumerate}, {});
    expect(count_at(prepared.plan.units.back().method().start()->histograms(0)[0], 1) == ones);
    group.add_cpu(subject, secrets);
    if (device_ != nullptr)
      group.add_enumeration("enumerate, CUDA", subject, std::min(gpu_secrets(1000), 2 * secrets), 1, device_);
  }

  void note_missing_gpu() {
    if (device_ == nullptr) results_.rows.push_back({.group = "both", .path = "CUDA", .remark = list_.why_none});
  }

 private:
  u32 gpu_secrets(u32 full) const { return device_->is_simulated() ? 2 : is_quick_ ? 8 : full; }

  // Without its checks a gadget does the same work as its plain loop.
  Job job(const std::string& name, bool keeps_checks) const {
    Params params{{"q", q_}};
    if (name == "signed-montgomery") params.insert({{"w", 32}, {"zeta", zeta}});
    Job loaded = load_gadget(find_source(name), {params});
    if (!keeps_checks) loaded.guards.clear();
    return loaded;
  }

  bool is_quick_;
  u32 q_;
  Results& results_;
  DeviceList list_;
  const DeviceInfo* device_ = nullptr;
};

}  // namespace

double time_plain_loop(Results& results) {
  constexpr u32 paper_secrets = 100;
  Group("runs", results.q, results).add_baseline("plain loop, 1 core", paper_secrets, 2, [&] {
    expect(plain_runs(workload(results.q, paper_secrets)) == 2);
  });
  return paper_secrets * static_cast<double>(results.q) / *results.rows.back().pairs_per_second;
}

void time_loops(bool is_quick, Results& results) {
  Loops loops(is_quick, results);
  loops.time_runs();
  loops.time_scattered(false);
  loops.time_scattered(true);
  loops.time_gates();
  loops.note_missing_gpu();
}

}  // namespace vgpu::bench
