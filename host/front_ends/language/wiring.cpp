#include "front_ends/language/wiring.h"

#include <algorithm>
#include <set>

#include "front_ends/netlist/fan_in.h"

namespace vgpu {
namespace {

constexpr u64 all_columns = u64{1} << 40;

BigInt low_columns(u64 count) { return BigInt::power_of_two(count) - 1; }

bool has_wiring(const Value& value) {
  return value.is_list() ? std::ranges::any_of(value.items(), has_wiring) : value.wiring() != no_wiring;
}

}  // namespace

WiringId Wiring::add(Entry entry) {
  entries_.push_back(std::move(entry));
  return WiringId(entries_.size() - 1);
}

WiringId Wiring::of_net(Design& design, const Site& site) {
  return add({low_columns(site.bits.size()), {}, site.wire.node, &design, site.bits, site.cycle});
}

WiringId Wiring::of_operand(const Value& operand) {
  if (operand.wiring() != no_wiring) return operand.wiring();
  const Node& node = circuit_[operand.node()];
  const BigInt highest = node.range.lo < 0 ? -1 : low_columns(node.range.hi.bit_length());
  const u64 zeros = std::min<u64>(node.low_zeros, max_width);
  return add({node.range.is_point() ? node.range.lo : highest >> zeros << zeros, {}, operand.node()});
}

std::optional<BigInt> Wiring::plain_constant(const Value& operand) const {
  const bool is_plain = operand.is_number() && operand.wiring() == no_wiring && circuit_.is_constant(operand.node());
  return is_plain ? std::optional(circuit_.value(operand.node())) : std::nullopt;
}

WiringId Wiring::of_operation(std::string_view symbol, std::span<const Value> operands) {
  if (std::ranges::none_of(operands, has_wiring)) return no_wiring;
  if (symbol == "?" && plain_constant(operands[0])) return operands[*plain_constant(operands[0]) != 0 ? 1 : 2].wiring();
  return add(std::ranges::all_of(operands, &Value::is_number) ? on_numbers(symbol, operands) : on_all(operands));
}

Wiring::Entry Wiring::on_all(std::span<const Value> operands) {
  Entry entry{-1};
  for (const Value& operand : operands) {
    if (operand.is_number()) entry.links.push_back({of_operand(operand), Link::Reach::all});
    if (operand.is_list()) std::ranges::copy(on_all(operand.items()).links, std::back_inserter(entry.links));
  }
  return entry;
}

Wiring::Entry Wiring::on_numbers(std::string_view symbol, std::span<const Value> operands) {
  const auto columns = [&](WiringId id) { return entries_[static_cast<u32>(id)].columns; };
  if (symbol == "?") {
    const WiringId first = of_operand(operands[1]);
    const WiringId second = of_operand(operands[2]);
    return {columns(first) | columns(second), {{of_operand(operands[0]), Link::Reach::all}, {first}, {second}}};
  }
  static const std::set<std::string_view> tests = {"==", "!=", "<", "<=", ">", ">=", "&&", "||", "!"};
  if (tests.contains(symbol)) return {1, on_all(operands).links};
  if (operands.size() == 2) return on_two(symbol, operands[0], operands[1]);
  if (operands.size() != 1) return on_all(operands);
  const WiringId only = of_operand(operands[0]);
  if (symbol == "~") return {-1, {{only}}};
  if (symbol == "-") return {-1, {{only, Link::Reach::below}}};
  const auto width =
      symbol.starts_with('u') || symbol.starts_with('i') ? parse_integer(symbol.substr(1)) : std::nullopt;
  if (!width || *width == 0) return on_all(operands);
  const BigInt low = low_columns(width->to_u64());
  Entry cut{columns(only) & low, {{only}}};
  if (symbol.starts_with('u')) return cut;
  const WiringId sign = add({columns(only) & BigInt::power_of_two(width->to_u64() - 1), {{only}}});
  return {-1, {{add(std::move(cut))}, {add({-1 - low, {{sign, Link::Reach::all}}})}}};
}

Wiring::Entry Wiring::on_two(std::string_view symbol, const Value& left, const Value& right) {
  if (symbol == "*" && plain_constant(left)) return on_two(symbol, right, left);
  const WiringId a = of_operand(left);
  const WiringId b = of_operand(right);
  const BigInt of_a = entries_[static_cast<u32>(a)].columns;
  const BigInt of_b = entries_[static_cast<u32>(b)].columns;
  if (symbol == "&") return {of_a & of_b, {{a}, {b}}};
  if (symbol == "|" || symbol == "^" || (symbol == "+" && (of_a & of_b) == 0)) return {of_a | of_b, {{a}, {b}}};
  const std::optional<BigInt> constant = plain_constant(right);
  const bool is_shift = constant && (symbol == "<<" || symbol == ">>") && *constant <= max_width;
  if (is_shift || (constant > 0 && constant->is_power_of_two() && (symbol == "*" || symbol == "/" || symbol == "%"))) {
    const u64 distance = is_shift ? constant->to_u64() : constant->trailing_zeros();
    if (symbol == "%") return {of_a & low_columns(distance), {{a}}};
    if (symbol == "<<" || symbol == "*")
      return {of_a << distance, {{a, Link::Reach::same, static_cast<i64>(distance)}}};
    return {of_a >> distance, {{a, Link::Reach::same, -static_cast<i64>(distance)}}};
  }
  const bool ripples = symbol == "+" || symbol == "-" || symbol == "*";
  const bool is_natural = of_a >= 0 && of_b >= 0 && (symbol == "+" || symbol == "*");
  const Link::Reach reach = ripples ? Link::Reach::below : Link::Reach::all;
  const BigInt most = symbol == "+" ? of_a + of_b : of_a * of_b;
  return {is_natural ? low_columns(std::min<u64>(most.bit_length(), max_width)) : -1, {{a, reach}, {b, reach}}};
}

bool Wiring::can_glitch(WiringId value, std::optional<u32> cycle) const {
  return value != no_wiring && !feeds(value, 0, all_columns, cycle).empty();
}

bool Wiring::reads_ahead(WiringId value, u32 cycle) const {
  std::set<WiringId> followed;
  for (std::vector<WiringId> open{value}; !open.empty();) {
    const Entry& entry = entries_[static_cast<u32>(open.back())];
    open.pop_back();
    if (entry.design != nullptr && entry.cycle > cycle) return true;
    for (const Link& link : entry.links) {
      if (followed.insert(link.operand).second) open.push_back(link.operand);
    }
  }
  return false;
}

std::vector<Feed> Wiring::feeds(WiringId value, u64 first_column, u64 end_column, std::optional<u32> cycle) const {
  using Columns = std::tuple<WiringId, u64, u64>;  // from the first, and up to an end
  std::vector<Feed> found;
  std::set<Columns> followed;
  for (std::vector<Columns> open{{value, first_column, end_column}}; !open.empty();) {
    auto [id, first, end] = open.back();
    open.pop_back();
    const Entry& entry = entries_[static_cast<u32>(id)];
    if (entry.columns >= 0) end = std::min(end, entry.columns.bit_length());
    while (first < end && (entry.columns >> first & 1) == 0) ++first;
    if (first >= end || !followed.emplace(id, first, end).second) continue;
    for (const auto& [operand, reach, shift] : entry.links) {
      const auto moved = [shift = shift](u64 column) { return std::max<i64>(static_cast<i64>(column) - shift, 0); };
      open.emplace_back(operand, reach == Link::Reach::same ? moved(first) : 0,
                        reach == Link::Reach::all ? all_columns : moved(end));
    }
    if (!entry.node) continue;
    // A net of another cycle comes as if through a register.
    const bool is_live = entry.design != nullptr && entry.cycle == cycle;
    const u64 sign = is_live ? entry.bits.size() - 1 : circuit_.range(*entry.node).signed_bits() - 1;
    for (u64 column = std::min(first, sign); column < std::min(end, sign + 1); ++column) {
      if (!is_live) found.push_back({nullptr, static_cast<Bit>(column), *entry.node});
      if (is_live && !entry.design->fan_in().glitch_sources(entry.bits[column]).empty())
        found.push_back({entry.design, entry.bits[column]});
    }
  }
  if (std::ranges::all_of(found, [](const Feed& feed) { return feed.design == nullptr; })) found.clear();
  return found;
}

}  // namespace vgpu
