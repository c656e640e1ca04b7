#include "verify_gpu/verify_gpu.h"

#include "front_ends/language/gadget.h"
#include "reports/formats/formats.h"
#include "running/commands/verify.h"
#include "support/errors.h"

namespace verify_gpu {
namespace {

template <class Action>
auto with_public_errors(const Action& action) {
  try {
    return action();
  } catch (const vgpu::InputError& error) {
    throw InputError(error.what());
  } catch (const vgpu::MachineError& error) {
    throw MachineError(error.what());
  }
}

vgpu::LoadOptions load_options(const Params& params) {
  vgpu::LoadOptions options;
  for (const auto& [name, text] : params) options.params[name] = vgpu::parse_param(name, text);
  return options;
}

Wire public_wire(const vgpu::WireReport& wire) {
  if (!wire.has_all_figures) return {wire.name, wire.is_independent};
  const vgpu::Figures& own = *wire.figures;
  return {wire.name, wire.is_independent,
          Figures{own.max_count.str(), own.min_count.str(), own.k, own.is_uniform, own.leakage_bits,
                  own.distance_from_uniform}};
}

}  // namespace

struct Gadget::Loaded {
  vgpu::Job job;
};

Gadget::Gadget(std::shared_ptr<const Loaded> loaded) : loaded_(std::move(loaded)) {}

Gadget Gadget::load(const std::string& name_or_path, const Params& params) {
  return with_public_errors([&] {
    return Gadget(
        std::make_shared<Loaded>(Loaded{vgpu::load_gadget(vgpu::find_source(name_or_path), load_options(params))}));
  });
}

Gadget Gadget::pipeline(const std::vector<std::string>& stages, const Params& params) {
  return with_public_errors([&] {
    return Gadget(
        std::make_shared<Loaded>(Loaded{vgpu::load_pipeline(vgpu::find_stages(stages), load_options(params))}));
  });
}

Report Gadget::verify(const Options& options) const {
  return with_public_errors([&] {
    using vgpu::BackendChoice;
    using vgpu::MethodChoice;
    const auto backend = options.backend == Backend::cuda  ? BackendChoice::cuda
                         : options.backend == Backend::cpu ? BackendChoice::cpu
                                                           : BackendChoice::automatic;
    const auto method = options.method == Method::count       ? MethodChoice::count
                        : options.method == Method::enumerate ? MethodChoice::enumerate
                                                              : MethodChoice::automatic;
    const vgpu::Report own =
        vgpu::verify(loaded_->job, {.plan = {vgpu::method_on(backend, method)},
                                    .hardware = vgpu::choose_hardware(backend, method, {}, options.threads)});
    Report report{.passed = own.passed(), .text = vgpu::text_report(own, false), .json = vgpu::json_report(own)};
    for (const vgpu::WireReport& wire : own.wires) report.wires.push_back(public_wire(wire));
    return report;
  });
}

}  // namespace verify_gpu
