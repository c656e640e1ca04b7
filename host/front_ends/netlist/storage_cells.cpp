// Registers, latches and constant tables.
#include <algorithm>
#include <optional>
#include <set>

#include "front_ends/netlist/gate_builder.h"
#include "support/text.h"

namespace vgpu {
namespace {

// A pin that is passed over, or one that is missing, would make the cell another.
void expect_pins(const Cell& cell, std::string_view names) {
  const std::vector<std::string> pins = split(names, ' ');
  for (const std::string& pin : pins) cell.port(pin);
  for (const auto& [pin, bits] : cell.ports) {
    if (std::ranges::count(pins, pin) == 0) cell.fail(fmt::format("has a port {}, which that type does not have", pin));
  }
}

// The pins and the polarities of a gate, by a layout such as "CRvE": each capital is a pin, and v a value.
void expect_layout(const Cell& cell, std::string_view layout, std::string_view letters, std::string pins) {
  for (size_t i = 0; i < layout.size(); ++i) {
    if (std::string_view(layout[i] == 'v' ? "01" : "PN").find(letters[i]) == std::string_view::npos)
      cell.fail("has a polarity or a reset value that is not known");
    if (layout[i] != 'v') pins += layout[i] == 'L' ? " L AD" : fmt::format(" {}", layout[i]);
  }
  expect_pins(cell, pins);
}

Register word_register(GateBuilder& b) {
  const Cell& cell = b.cell();
  const size_t width = cell.port("Q").size();
  const auto control = [&](const std::string& port, size_t bits) {
    return cell.ports.contains(port) ? b.active(cell.port(port, bits), cell.number(port + "_POLARITY") != 0) : Bits();
  };
  Register reg{.data = cell.port("D", width),
               .enable = control("EN", 1),
               .sync_reset = control("SRST", 1),
               .reset_needs_enable = cell.type == "$sdffce"};
  if (!reg.sync_reset.empty()) reg.sync_value = cell.constant("SRST_VALUE", width);
  const bool loads = cell.ports.contains("ALOAD");
  reg.async_load = control(loads ? "ALOAD" : "ARST", 1);
  if (!reg.async_load.empty()) reg.async_value = loads ? cell.port("AD", width) : cell.constant("ARST_VALUE", width);
  reg.set = control("SET", width);
  reg.clear = control("CLR", width);
  if (cell.ports.contains("CLK")) reg.clock = cell.port("CLK", 1);
  reg.is_falling = !reg.clock.empty() && cell.number("CLK_POLARITY") == 0;
  return reg;
}

// A type such as $_SDFFE_PN0P_ spells the polarity of each pin, and the reset value, in a fixed order.
std::optional<Register> gate_register(GateBuilder& b) {
  static const std::set<std::pair<std::string_view, std::string_view>> layouts = {
      {"DFF", "C"},       {"DFF", "CRv"},   {"DFFE", "CE"},     {"DFFE", "CRvE"}, {"SDFF", "CRv"},  {"SDFFE", "CRvE"},
      {"SDFFCE", "CRvE"}, {"DFFSR", "CSR"}, {"DFFSRE", "CSRE"}, {"ALDFF", "CL"},  {"ALDFFE", "CLE"}};
  const Cell& cell = b.cell();
  const std::vector<std::string> parts = split(cell.type, '_');
  if (parts.size() != 4 || parts[0] != "$" || !parts[3].empty()) return std::nullopt;
  const auto layout = std::ranges::find_if(
      layouts, [&](const auto& entry) { return entry.first == parts[1] && entry.second.size() == parts[2].size(); });
  if (layout == layouts.end()) return std::nullopt;
  expect_layout(cell, layout->second, parts[2], "D Q");
  const auto letter = [&](char role) { return parts[2][layout->second.find(role)]; };
  const auto has = [&](char role) { return layout->second.find(role) != std::string_view::npos; };
  const auto control = [&](char role) {
    return has(role) ? b.active(cell.port({&role, 1}, 1), letter(role) == 'P') : Bits();
  };
  Register reg{.data = cell.port("D", 1),
               .enable = control('E'),
               .reset_needs_enable = parts[1] == "SDFFCE",
               .set = control('S')};
  const Bits value{has('v') && letter('v') == '1' ? one_bit : zero_bit};
  if (has('S')) {
    reg.clear = control('R');
  } else if (parts[1].starts_with('S')) {
    std::tie(reg.sync_reset, reg.sync_value) = std::pair(control('R'), value);
  } else {
    std::tie(reg.async_load, reg.async_value) =
        has('L') ? std::pair(control('L'), cell.port("AD", 1)) : std::pair(control('R'), value);
  }
  reg.clock = cell.port("C", 1);
  reg.is_falling = letter('C') == 'N';
  return reg;
}

// Throws InputError if it is one, and has other pins than its type says.
bool is_latch_gate(const Cell& cell) {
  static const std::set<std::pair<std::string_view, std::string_view>> layouts = {
      {"DLATCH", "E"}, {"DLATCH", "ERv"}, {"DLATCHSR", "ESR"}, {"SR", "SR"}};
  const std::vector<std::string> parts = split(cell.type, '_');
  if (parts.size() != 4 || parts[0] != "$" || !parts[3].empty()) return false;
  const auto layout = std::ranges::find_if(
      layouts, [&](const auto& entry) { return entry.first == parts[1] && entry.second.size() == parts[2].size(); });
  if (layout != layouts.end()) expect_layout(cell, layout->second, parts[2], parts[1] == "SR" ? "Q" : "D Q");
  return layout != layouts.end();
}

// $dlatch and its kin name their pins' polarities in parameters, and a gate such as $_DLATCH_PN0_ in its type.
void add_latch(GateBuilder& b) {
  const Cell& cell = b.cell();
  const bool is_gate = cell.type.starts_with("$_");
  const size_t width = cell.port("Q").size();
  std::string letters = is_gate ? split(cell.type, '_').at(2) : "";
  const auto control = [&](const std::string& gate_pin, const std::string& word_pin, size_t bits) {
    if (!cell.ports.contains(is_gate ? gate_pin : word_pin)) return Bits();
    if (!is_gate) return b.active(cell.port(word_pin, bits), cell.number(word_pin + "_POLARITY") != 0);
    const bool is_high = letters.starts_with('P');
    letters.erase(0, 1);
    return b.active(cell.port(gate_pin, 1), is_high);
  };
  const Bits enable = control("E", "EN", 1);
  const Bits set = control("S", "SET", width);
  const Bits clear = control("R", cell.type == "$adlatch" ? "ARST" : "CLR", cell.type == "$adlatch" ? 1 : width);
  const Bits cleared =
      cell.type == "$adlatch" ? cell.constant("ARST_VALUE", width) : Bits(width, letters == "1" ? one_bit : zero_bit);
  Register latch{.data = enable.empty() ? Bits(width, unknown_bit) : cell.port("D", width),
                 .set = set,
                 .clock = enable.empty() ? Bits{zero_bit} : enable,
                 .is_latch = true};
  if (set.empty()) {
    std::tie(latch.async_load, latch.async_value) = std::pair(clear, cleared);
  } else {
    latch.clear = clear;
  }
  b.keep(latch, cell.port("Q"));
}

constexpr size_t max_table_bits = size_t{1} << 26;

struct Contents {
  std::shared_ptr<std::vector<Bits>> rows = std::make_shared<std::vector<Bits>>();
  i64 first_row = 0;
};

i64 offset_of(const Cell& memory) {
  return memory.parameters.contains("OFFSET") ? static_cast<i32>(memory.number("OFFSET")) : 0;
}

// Later initialisations, by priority, overwrite earlier ones.
Contents initial_contents(const Cell& reader, const Netlist& netlist, size_t width) {
  std::multimap<u64, const Cell*> initialisers;
  for (const Cell& cell : netlist.cells) {
    const auto id = cell.parameters.find("MEMID");
    if (cell.type.starts_with("$meminit") && id != cell.parameters.end() &&
        id->second == reader.parameters.at("MEMID")) {
      initialisers.emplace(cell.number("PRIORITY"), &cell);
    }
  }
  Contents contents{.first_row = std::min<i64>(offset_of(reader), 0)};
  for (const auto& [priority, cell] : initialisers) {
    u64 row = 0;
    for (size_t i = 0; const Bit bit : cell->port("ADDR")) {
      if (bit > one_bit || (bit == one_bit && i >= 32)) cell->fail("has an address that is not a small constant");
      if (bit == one_bit) row |= u64{1} << i;
      ++i;
    }
    row = (row - contents.first_row) %
          (u64{1} << (contents.first_row < 0 ? std::min<size_t>(cell->port("ADDR").size(), 32) : 32));
    const Bits& data = cell->port("DATA", cell->number("WORDS") * width);
    const Bits enable = cell->ports.contains("EN") ? cell->port("EN", width) : Bits(width, one_bit);
    if ((row + cell->number("WORDS")) * (width + 8) > max_table_bits) cell->fail("makes a table that is too large");
    contents.rows->resize(std::max<size_t>(contents.rows->size(), row + cell->number("WORDS")),
                          Bits(width, unknown_bit));
    for (size_t i = 0; i < data.size(); ++i) {
      if (data[i] > unknown_bit) cell->fail("has contents that are not constant");
      if (enable[i % width] == one_bit) (*contents.rows)[row + i / width][i % width] = data[i];
    }
  }
  return contents;
}

// `prefix` is "RD_" for the packed ports of a whole memory, and empty for a read cell of its own.
void add_read_port(GateBuilder& b, const Contents& contents, const std::string& prefix, size_t index, size_t width) {
  const Cell& cell = b.cell();
  const auto pin = [&](const char* port, size_t bits) {
    return cell.ports.contains(prefix + port) ? b.slice(cell.port(prefix + port), index * bits, bits) : Bits();
  };
  const auto setting = [&](const char* name, size_t bits) {
    return cell.parameters.contains(prefix + name)
               ? b.slice(cell.constant(prefix + name, (index + 1) * bits), index * bits, bits)
               : Bits(bits, zero_bit);
  };
  Register reg{.data = b.add({.kind = Gate::Kind::table,
                              .inputs = {pin("ADDR", cell.number("ABITS"))},
                              .rows = contents.rows,
                              .first_row = contents.first_row},
                             width)};
  if (setting("CLK_ENABLE", 1)[0] == one_bit) {
    reg = {reg.data,
           pin("EN", 1),
           pin("SRST", 1),
           setting("SRST_VALUE", width),
           setting("CE_OVER_SRST", 1)[0] == one_bit,
           pin("ARST", 1),
           setting("ARST_VALUE", width)};
    reg.clock = b.slice(cell.port(prefix + "CLK"), index, 1);
    reg.is_falling = setting("CLK_POLARITY", 1)[0] != one_bit;
    reg.initial = setting("INIT_VALUE", width);
  }
  if (reg.clock.empty()) {
    b.drive(pin("DATA", width), reg.data);
  } else {
    b.keep(reg, pin("DATA", width));
  }
}

}  // namespace

bool add_register(GateBuilder& build) {
  static const std::map<std::string_view, std::string_view> flip_flop_pins = {{"$ff", "D Q"},
                                                                              {"$_FF_", "D Q"},
                                                                              {"$dff", "D Q CLK"},
                                                                              {"$dffe", "D Q CLK EN"},
                                                                              {"$adff", "D Q CLK ARST"},
                                                                              {"$adffe", "D Q CLK ARST EN"},
                                                                              {"$sdff", "D Q CLK SRST"},
                                                                              {"$sdffe", "D Q CLK SRST EN"},
                                                                              {"$sdffce", "D Q CLK SRST EN"},
                                                                              {"$dffsr", "D Q CLK SET CLR"},
                                                                              {"$dffsre", "D Q CLK SET CLR EN"},
                                                                              {"$aldff", "D Q CLK ALOAD AD"},
                                                                              {"$aldffe", "D Q CLK ALOAD AD EN"}};
  static const std::map<std::string_view, std::string_view> latch_pins = {
      {"$dlatch", "D Q EN"}, {"$adlatch", "D Q EN ARST"}, {"$dlatchsr", "D Q EN SET CLR"}, {"$sr", "Q SET CLR"}};
  const Cell& cell = build.cell();
  if (const auto pins = latch_pins.find(cell.type); pins != latch_pins.end() || is_latch_gate(cell)) {
    if (pins != latch_pins.end()) expect_pins(cell, pins->second);
    add_latch(build);
    return true;
  }
  const auto pins = flip_flop_pins.find(cell.type);
  if (pins != flip_flop_pins.end()) expect_pins(cell, pins->second);
  const std::optional<Register> reg = pins != flip_flop_pins.end() ? word_register(build) : gate_register(build);
  if (reg) build.keep(*reg, cell.port("Q"));
  return reg.has_value();
}

bool add_memory(GateBuilder& build, const Netlist& netlist) {
  static const std::map<std::string_view, std::string_view> memory_pins = {
      {"$memrd", "CLK EN ADDR DATA"},
      {"$memrd_v2", "CLK EN ADDR DATA ARST SRST"},
      {"$mem", "RD_CLK RD_EN RD_ADDR RD_DATA WR_CLK WR_EN WR_ADDR WR_DATA"},
      {"$mem_v2", "RD_CLK RD_EN RD_ADDR RD_DATA RD_ARST RD_SRST WR_CLK WR_EN WR_ADDR WR_DATA"}};
  const Cell& cell = build.cell();
  const auto pins = memory_pins.find(cell.type);
  if (pins == memory_pins.end()) return false;
  expect_pins(cell, pins->second);
  if (cell.type.starts_with("$memrd")) {
    cell.port("ADDR", cell.number("ABITS"));
    if (!cell.parameters.contains("MEMID")) cell.fail("has no parameter MEMID");
    const size_t width = cell.port("DATA").size();
    add_read_port(build, initial_contents(cell, netlist, width), "", 0, width);
    return true;
  }
  if (cell.number("WR_PORTS") != 0) return false;
  const size_t width = cell.number("WIDTH");
  const size_t size = cell.number("SIZE");
  if (width == 0 || width > max_width || size * (width + 8) > max_table_bits) cell.fail("is empty or too large");
  cell.port("RD_ADDR", cell.number("RD_PORTS") * cell.number("ABITS"));
  cell.port("RD_DATA", cell.number("RD_PORTS") * width);
  Bits all = cell.constant("INIT");
  all.resize(size * width, all.empty() || all.back() == unknown_bit ? unknown_bit : zero_bit);
  Contents contents{.first_row = offset_of(cell)};
  for (size_t row = 0; row < size; ++row) contents.rows->push_back(build.slice(all, row * width, width));
  for (size_t port = 0; port < cell.number("RD_PORTS"); ++port) add_read_port(build, contents, "RD_", port, width);
  return true;
}

}  // namespace vgpu
