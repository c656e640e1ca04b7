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
  if (!design.stimulus.empty() && job_.model.cycles == 0)
    design.name.position.fail(
        "a stimulus has a value for each cycle, so put a line such as `cycles 40` before the design");
  scope_.define(design.name, source);
  if (!design.stimulus.empty()) add_stimulus(design);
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
  ++drives_begun_;
  NetName port = evaluate_.net_name(drive.port);
  const std::optional<u32> outer = scope_.cycle();
  if (job_.model.is_pipelined) {
    scope_.set_cycle(port.cycle.emplace(port.cycle.value_or(0)));
    drive_in(drive, design, port);
    return scope_.set_cycle(outer);
  }
  if (port.cycle) at.position.fail("a `drive` holds for every cycle; choose in its value, as in: cycle == 3 ? x : 0");
  if (job_.model.cycles == 0) return drive_in(drive, design, port);
  drive_each_cycle(drive, design, std::move(port));
  scope_.set_cycle(outer);
}

bool Elaborator::is_random(const syntax::Drive& drive) {
  return drive.value.terms.size() == 1 && drive.value.first.is("random") && scope_.find("random") == nullptr;
}

// The limits on unrolling hold for each cycle apart, so that they do not limit the cycles. In a long run, a cycle that
// leaves nothing but its value behind gives its constants back, and is the last if it has not read `cycle`.
void Elaborator::drive_each_cycle(const syntax::Drive& drive, Design& design, NetName port) {
  const Token& at = drive.port.first;
  Timeline& timeline = design.timeline();
  const bool is_long = job_.model.cycles > most_cycles_driven_ahead;
  if (!is_long) masked_cycles_ = job_.model.cycles;
  const u32 end = is_random(drive) ? masked_cycles_ : job_.model.cycles;
  const auto declared = [&] { return job_.inputs.size() + job_.wires.size() + job_.guards.size() + drives_begun_; };
  const Trail::Usage usage = trail_.usage();
  for (port.cycle = 0; port.cycle < end; ++*port.cycle) {
    if (*port.cycle % 256 == 0) throw_if_stopped();
    const size_t nodes = job_.circuit.size();
    const size_t declared_before = declared();
    trail_.usage() = usage;
    trail_.enter_pass({Token::Kind::name, "cycle", at.position}, *port.cycle);
    scope_.set_cycle(port.cycle);
    drive_in(drive, design, port);
    trail_.leave();
    // A net of another design is read in the cycle at hand, and keeps the nodes that are made for it.
    if (!is_long || declared() != declared_before || scope_.designs().size() > 1) continue;
    if (!scope_.has_read_cycle()) return timeline.hold_last_port();
    job_.circuit.forget_constants(
        std::max<size_t>(nodes, timeline.ports()[timeline.last_port()].changes.back().value + 1));
  }
  if (!is_random(drive)) return;
  random_ports_.push_back({&design, timeline.last_port(), std::move(port), at});
  timeline.randomise_last_port([this](u32 end_cycle) { make_masks(end_cycle); });
}

// All ports of all designs get their masks in the same blocks of cycles, so that the numbers of the masks do not depend
// on who unrolls first. The blocks double, since a set of inputs is kept as stretches of numbers.
void Elaborator::make_masks(u32 end_cycle) {
  while (masked_cycles_ < end_cycle) {
    const u32 end = std::min(2 * masked_cycles_, job_.model.cycles);
    for (auto& [design, index, name, at] : random_ports_) {
      Timeline& timeline = design->timeline();
      for (name.cycle = masked_cycles_; name.cycle < end; ++*name.cycle)
        timeline.add_mask(index, mask_for(name, timeline.ports()[index].bits.size(), at));
    }
    masked_cycles_ = end;
  }
}

NodeId Elaborator::mask_for(const NetName& port, size_t width, const Token& at) {
  const Range values{0, BigInt::power_of_two(width) - 1};
  const InputId id = add_input({(scope_.stream() ? NetName{port.path, port.bits} : port).str(), false, values}, at);
  if (scope_.stream()) scope_.stream()->mark_random_port(id);
  interface_.random_ports.insert(id);
  return job_.circuit.input(id, values);
}

void Elaborator::check_readers_of_cut(const Design& design, const NetName& net, const Token& at) {
  const NetIndex::Selected selected = design.select(net);
  if (selected.net.is_input) return;
  const std::set<Bit> cut(selected.bits.begin(), selected.bits.end());
  for (const auto& [path, other] : design.netlist().nets) {
    if (std::ranges::none_of(other.bits, [&](Bit bit) { return bit > unknown_bit && cut.contains(bit); }) ||
        !scope_.texts().of(design).is_read_where_assigned(path, other))
      continue;
    constexpr const char* fault = "may be read within the block that assigns it, where no drive reaches";
    if (&other == &selected.net)
      at.position.fail(
          fmt::format("{} is not an input, and {}; give that value a wire of its own", selected.description, fault));
    job_.warnings.push_back(fmt::format("{}.{} is cut with {}, but {}", design.name(), path, selected.path, fault));
  }
}

void Elaborator::drive_in(const syntax::Drive& drive, Design& design, const NetName& port) {
  const Token& at = drive.port.first;
  const size_t width = at_position(at.position, [&] { return design.select(port).bits.size(); });
  if (port.cycle.value_or(0) == 0) check_readers_of_cut(design, port, at);
  const Value value = is_random(drive) ? Value(mask_for(port, width, at)) : evaluate_.wired_number(drive.value);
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
  if (is_random(drive) && port.cycle != 0 && scope_.stream())
    at.position.fail("a random port has a new value in every cycle, so it names none");
  at_position(at.position, [&] { design.drive(port, value.node(), describe, std::move(feeds)); });
}

}  // namespace vgpu
