// Loading a design, and driving its inputs.
#include <filesystem>

#include "front_ends/language/elaborator.h"
#include "front_ends/netlist/timeline.h"
#include "support/stopping.h"

namespace vgpu {

std::vector<std::string> Elaborator::paths(std::vector<std::string> written) {
  const std::filesystem::path folder = scope_.module().source.folder;
  for (std::string& path : written) path = (folder / path).lexically_normal();
  return written;
}

void Elaborator::run(const syntax::Design& design, const Token& /*first*/) {
  DesignSource source{.files = paths(design.files),
                      .top = design.top,
                      .include_folders = paths(design.include_folders),
                      .libraries = paths(design.libraries),
                      .folder = scope_.module().source.folder,
                      .tools = tools_};
  for (const auto& [name, value] : design.defines) {
    const auto* text = std::get_if<std::string>(&value);
    source.defines.emplace_back(
        name.text, text != nullptr ? *text : evaluate_.constant(std::get<syntax::Expression>(value), "a define").str());
  }
  for (const auto& [name, value] : design.params)
    source.params.emplace_back(name.text, evaluate_.constant(std::get<syntax::Expression>(value), "a param"));
  scope_.define(design.name, source);
}

void Elaborator::check_time_is_unset(const Token& first) const {
  if (job_.has_design || job_.model.cycles != 0 || job_.model.is_pipelined)
    first.position.fail("`pipelined` or `cycles` stands once, before the first design");
}

void Elaborator::run(const syntax::Pipelined& /*pipelined*/, const Token& first) {
  check_time_is_unset(first);
  job_.model.is_pipelined = true;
  scope_.stream().emplace(job_, interface_.first_shares);
}

void Elaborator::run(const syntax::Cycles& cycles, const Token& first) {
  check_time_is_unset(first);
  const BigInt count = evaluate_.constant(cycles.count, "the number of cycles");
  if (count < 1 || count > max_cycles)
    cycles.count.first.position.fail(
        fmt::format("this is {}, and must be from 1 to {}", count, with_commas(max_cycles)));
  job_.model.cycles = count.to_u64();
}

void Elaborator::run(const syntax::Drive& drive, const Token& /*first*/) {
  const Token& at = drive.port.first;
  Design& design = scope_.expect_design_of(at);
  if (!drive.port.is_net()) at.position.fail("only a net of the design can be driven");
  NetName port = evaluate_.net_name(drive.port);
  const std::optional<u32> outer = scope_.cycle();
  if (job_.model.is_pipelined) {
    scope_.set_cycle(port.cycle.emplace(port.cycle.value_or(0)));
    drive_in(drive, design, port);
    return scope_.set_cycle(outer);
  }
  if (port.cycle) at.position.fail("a `drive` holds for every cycle; choose in its value, as in: cycle == 3 ? x : 0");
  if (job_.model.cycles == 0) return drive_in(drive, design, port);
  // The limits on unrolling hold for each cycle apart, so that they do not limit the cycles.
  const Trail::Usage usage = trail_.usage();
  for (port.cycle = 0; port.cycle < job_.model.cycles; ++*port.cycle) {
    if (*port.cycle % 256 == 0) throw_if_stopped();
    trail_.usage() = usage;
    trail_.enter_pass({Token::Kind::name, "cycle", at.position}, *port.cycle);
    scope_.set_cycle(port.cycle);
    drive_in(drive, design, port);
    trail_.leave();
  }
  scope_.set_cycle(outer);
}

void Elaborator::drive_in(const syntax::Drive& drive, Design& design, const NetName& port) {
  const Token& at = drive.port.first;
  const size_t width = at_position(at.position, [&] { return design.width_of(port); });
  const auto fresh_mask = [&] {
    const Range values{0, BigInt::power_of_two(width) - 1};
    const InputId id = add_input({(scope_.stream() ? NetName{port.path, port.bits} : port).str(), false, values}, at);
    if (scope_.stream()) scope_.stream()->mark_random_port(id);
    interface_.random_ports.insert(id);
    return Value(job_.circuit.input(id, values));
  };
  const bool is_random =
      drive.value.terms.size() == 1 && drive.value.first.is("random") && scope_.find("random") == nullptr;
  const Value value = is_random ? fresh_mask() : evaluate_.wired_number(drive.value);
  if (job_.model.glitches && port.cycle && scope_.wiring().reads_ahead(value.wiring(), *port.cycle)) {
    const std::string fault = fmt::format("{} is driven from a later cycle, so no glitch passes into it", port.path);
    if (scope_.stream())
      at.position.fail(
          fmt::format("{0}; name one cycle on both sides, as in: drive {1}@3 = other.y@3", fault, port.path));
    if (std::ranges::count(job_.warnings, fault) == 0) job_.warnings.push_back(fault);
  }
  std::vector<std::vector<Feed>> feeds;
  for (size_t position = 0; position < width && value.wiring() != no_wiring; ++position)
    feeds.push_back(scope_.wiring().feeds(value.wiring(), position, port.cycle));
  const auto describe = [&](const std::string& message) { return at.position.describe(message) + trail_.trace(); };
  if (is_random && port.cycle != 0 && scope_.stream())
    at.position.fail("a random port has a new value in every cycle, so it names none");
  at_position(at.position, [&] { design.drive(port, value.node(), describe, std::move(feeds)); });
}

}  // namespace vgpu
