#include "front_ends/language/wire_index.h"

#include <algorithm>

namespace vgpu {

size_t WireIndex::find(const std::string& name) {
  if (const auto wire = try_to_find(name)) return *wire;
  throw InputError("{} has no steady value to probe: it is a clock, a loop variable, undriven or unknown", name);
}

std::vector<size_t> WireIndex::own_wires(std::string_view pattern) {
  std::vector<size_t> found;
  for (size_t index = 0; index < scope_.job().wires.size(); ++index) {
    const Wire& wire = scope_.job().wires[index];
    if (!wire.is_net && (matches_pattern(pattern, wire.name) || matches_pattern(pattern, unstamped(wire.name))))
      found.push_back(index);
  }
  return found;
}

std::vector<size_t> WireIndex::find_all(std::string_view pattern) {
  std::vector<size_t> found = own_wires(pattern);
  for (Design& design : scope_.designs()) {
    for (const std::string& name : design.net_names()) {
      if (const auto wire = matches_pattern(pattern, name) ? try_to_find(name) : std::nullopt) found.push_back(*wire);
    }
  }
  return found;
}

size_t WireIndex::add(Design& design, Site site) {
  const size_t wire = scope_.job().add_wire(site.wire);
  origins_.emplace(wire, Origin{&design, std::move(site)});
  return wire;
}

const WireIndex::Origin* WireIndex::origin_of(size_t wire) const {
  const auto found = origins_.find(wire);
  return found == origins_.end() ? nullptr : &found->second;
}

std::vector<size_t> WireIndex::find_bits(const std::string& pattern) {
  std::vector<size_t> found = own_wires(pattern);
  for (Design& design : scope_.designs()) {
    for (Site& bit : design.bits_matching(pattern)) {
      const auto [entry, is_new] = bits_.try_emplace({&design, bit.bits[0], bit.cycle, bit.wire.name});
      if (is_new) entry->second = add(design, std::move(bit));
      found.push_back(entry->second);
    }
  }
  return found;
}

std::optional<size_t> WireIndex::try_to_find(const std::string& name) {
  Job& job = scope_.job();
  for (; indexed_ < job.wires.size(); ++indexed_) {
    const Wire& wire = job.wires[indexed_];
    if (!wire.is_net || wire.has_declared_range) known_.emplace(wire.name, indexed_);
  }
  if (const auto found = known_.find(name); found != known_.end()) return found->second;
  if (Design* design = scope_.design_of(name)) {
    std::optional<Site> net = design->probe(name);
    return net ? std::optional(add(*design, std::move(*net))) : std::nullopt;
  }
  if (scope_.find(name) != nullptr)
    throw InputError("'{}' is not a wire; declare one with `wire` or := to probe it", name);
  throw InputError("no wire is named '{}'{}", name, suggestion(name, names()));
}

std::vector<std::string> WireIndex::names() {
  std::vector<std::string> all;
  for (const Wire& wire : scope_.job().wires) {
    if (!wire.is_net) all.push_back(wire.name);
  }
  for (Design& design : scope_.designs()) std::ranges::move(design.net_names(), std::back_inserter(all));
  return all;
}

}  // namespace vgpu
