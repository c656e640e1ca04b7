#include "front_ends/netlist/cell_functions.h"

#include <algorithm>

#include "support/stopping.h"

namespace vgpu::cells {
namespace {

// Truth tables, as the columns of four inputs.
constexpr u32 a = 0xAAAA;
constexpr u32 b = 0xCCCC;
constexpr u32 c = 0xF0F0;
constexpr u32 d = 0xFF00;
constexpr u32 multiplexer = (a & ~c) | (b & c);

Level choose(Level condition, Level if_high, Level if_low) {
  return condition == high || if_high == if_low ? if_high : condition == low ? if_low : unknown;
}

Bit extended(const Bits& port, size_t index, bool is_signed) {
  return index < port.size() ? port[index] : is_signed && !port.empty() ? port.back() : zero_bit;
}

std::optional<BigInt> number_at(const Levels& bits, const Bits& port, bool is_signed = false) {
  BigInt number = is_signed && !port.empty() && bits[port.back()] == high ? -1 : 0;
  for (size_t end = port.size(); end > 0;) {
    const size_t length = std::min<size_t>(end, 64);
    u64 word = 0;
    for (size_t step = 0; step < length; ++step) {
      if (bits[port[--end]] == unknown) return std::nullopt;
      word = word * 2 + bits[port[end]];
    }
    number = (number << length) + word;
  }
  return number;
}

Levels levels_of(const std::optional<BigInt>& number, size_t width) {
  Levels levels(width, unknown);
  u64 word = 0;
  for (size_t index = 0; index < width && number; ++index) {
    if (index % 64 == 0) word = (*number >> index).to_u64();
    levels[index] = static_cast<Level>(word >> index % 64 & 1);
  }
  return levels;
}

struct Operands {
  BigInt a;
  BigInt b;
  size_t a_width;
  size_t y_width;
};

using Result = std::optional<BigInt>;

Result divided(const Operands& in, bool wants_remainder, bool rounds_down) {
  if (in.b == 0) return std::nullopt;
  const BigInt quotient = rounds_down ? in.a / in.b : in.a.abs() / in.b.abs() * ((in.a < 0) != (in.b < 0) ? -1 : 1);
  return wants_remainder ? in.a - quotient * in.b : quotient;
}

Result raised(const Operands& in) {
  if (in.b < 0) return in.a == 0 ? Result() : in.a.abs() != 1 ? 0 : in.b % 2 == 0 ? 1 : in.a;
  BigInt result = 1;
  for (u64 bit = in.b.bit_length(); bit-- > 0;)
    result = result * result * ((in.b >> bit) % 2 != 0 ? in.a : 1) % BigInt::power_of_two(in.y_width);
  return result;
}

using Arithmetic = Result (*)(const Operands&);

Arithmetic arithmetic_of(const std::string& type) {
  using In = const Operands&;
  static const std::map<std::string_view, Arithmetic> table = {
      {"$neg", [](In in) -> Result { return -in.a; }},
      {"$add", [](In in) -> Result { return in.a + in.b; }},
      {"$sub", [](In in) -> Result { return in.a - in.b; }},
      {"$mul", [](In in) -> Result { return in.a * in.b; }},
      {"$div", [](In in) { return divided(in, false, false); }},
      {"$mod", [](In in) { return divided(in, true, false); }},
      {"$divfloor", [](In in) { return divided(in, false, true); }},
      {"$modfloor", [](In in) { return divided(in, true, true); }},
      {"$pow", raised},
      {"$lt", [](In in) -> Result { return in.a < in.b; }},
      {"$le", [](In in) -> Result { return in.a <= in.b; }},
      {"$gt", [](In in) -> Result { return in.a > in.b; }},
      {"$ge", [](In in) -> Result { return in.a >= in.b; }},
      {"$eq", [](In in) -> Result { return in.a == in.b; }},
      {"$eqx", [](In in) -> Result { return in.a == in.b; }},
      {"$ne", [](In in) -> Result { return in.a != in.b; }},
      {"$nex", [](In in) -> Result { return in.a != in.b; }},
      {"$logic_not", [](In in) -> Result { return in.a == 0; }},
      {"$logic_and", [](In in) -> Result { return in.a != 0 && in.b != 0; }},
      {"$logic_or", [](In in) -> Result { return in.a != 0 || in.b != 0; }},
      {"$reduce_or", [](In in) -> Result { return in.a != 0; }},
      {"$reduce_bool", [](In in) -> Result { return in.a != 0; }},
      {"$reduce_and", [](In in) -> Result { return (in.a + 1) % BigInt::power_of_two(in.a_width) == 0; }},
      {"$reduce_xor", [](In in) -> Result { return (in.a % BigInt::power_of_two(in.a_width)).popcount() % 2; }},
      {"$reduce_xnor", [](In in) -> Result { return 1 - (in.a % BigInt::power_of_two(in.a_width)).popcount() % 2; }}};
  const auto found = table.find(type);
  return found != table.end() ? found->second : nullptr;
}

class Reader {
 public:
  Reader(const Netlist& netlist, const Cell& cell, Functions& all)
      : netlist_(netlist), cell_(cell), type_(cell.type), all_(all) {}

  void read() {
    if (has("Q")) return type_.starts_with("$_") ? read_storage_gate() : read_storage_word();
    if (type_ == "$alu" || type_ == "$lcu" || type_ == "$fa") return read_adder();
    if (type_.starts_with("$memrd") || type_ == "$mem" || type_ == "$mem_v2") return read_table();
    if (has("Y") && !read_gate() && !read_bitwise() && !read_choice() && !read_shift() && !read_arithmetic())
      leave(port("Y"));
  }

 private:
  bool has(std::string_view name) const { return cell_.ports.contains(name); }
  Bits port(std::string_view name) const { return has(name) ? cell_.port(name) : Bits(); }
  Bit pin(char name) const { return cell_.port({&name, 1})[0]; }
  void leave(const Bits& outputs) { all_.unmodelled.insert(all_.unmodelled.end(), outputs.begin(), outputs.end()); }

  void add_word(Bits outputs, std::function<Levels(const Levels&)> at) {
    WordFunction word{{}, std::move(outputs), std::move(at)};
    for (const auto& [name, bits] : cell_.ports) {
      if (name != "Y" && name != "X" && name != "CO" && !name.ends_with("DATA"))
        std::ranges::copy(bits, std::back_inserter(word.inputs));
    }
    all_.words.push_back(std::move(word));
  }

  bool read_gate() {
    static const std::map<std::string_view, std::pair<std::string_view, u32>> gates = {
        {"$_BUF_", {"A", a}},
        {"$_NOT_", {"A", ~a}},
        {"$_AND_", {"AB", a & b}},
        {"$_NAND_", {"AB", ~(a & b)}},
        {"$_OR_", {"AB", a | b}},
        {"$_NOR_", {"AB", ~(a | b)}},
        {"$_XOR_", {"AB", a ^ b}},
        {"$_XNOR_", {"AB", ~(a ^ b)}},
        {"$_ANDNOT_", {"AB", a & ~b}},
        {"$_ORNOT_", {"AB", a | ~b}},
        {"$_MUX_", {"ABS", multiplexer}},
        {"$_NMUX_", {"ABS", ~multiplexer}},
        {"$_AOI3_", {"ABC", ~((a & b) | c)}},
        {"$_OAI3_", {"ABC", ~((a | b) & c)}},
        {"$_AOI4_", {"ABCD", ~((a & b) | (c & d))}},
        {"$_OAI4_", {"ABCD", ~((a | b) & (c | d))}}};
    const auto found = gates.find(type_);
    if (found == gates.end()) return false;
    SmallGate& gate = all_.gates.emplace_back(SmallGate{{}, found->second.second, pin('Y')});
    std::ranges::transform(found->second.first, gate.pins.begin(), [&](char name) { return pin(name); });
    return true;
  }

  bool read_bitwise() {
    static const std::map<std::string_view, u32> tables = {
        {"$pos", a},         {"$buf", a},          {"$slice", a},         {"$concat", a},
        {"$not", ~a},        {"$and", a & b},      {"$or", a | b},        {"$xor", a ^ b},
        {"$xnor", ~(a ^ b)}, {"$bweqx", ~(a ^ b)}, {"$mux", multiplexer}, {"$bwmux", multiplexer}};
    const auto found = tables.find(type_);
    if (found == tables.end()) return false;
    Bits first = port("A");
    const Bits second = port("B");
    const Bits selects = port("S");
    if (type_ == "$concat") first.insert(first.end(), second.begin(), second.end());
    const size_t offset = type_ == "$slice" ? cell_.number("OFFSET") : 0;
    const bool is_signed = cell_.flag("A_SIGNED") && (!has("B") || cell_.flag("B_SIGNED"));
    for (size_t index = 0; const Bit output : port("Y")) {
      const Bit other = type_ == "$concat" ? zero_bit : extended(second, index, is_signed);
      all_.gates.push_back(
          {{extended(first, offset + index, is_signed), other, extended(selects, index, true)}, found->second, output});
      ++index;
    }
    return true;
  }

  // The word of the rows at that address, or x.
  void add_lookup(Bits outputs, Bits rows, Bits address, i64 first_row = 0) {
    const size_t width = outputs.size();
    add_word(std::move(outputs), [=, rows = std::move(rows), address = std::move(address)](const Levels& bits) {
      const Result own = number_at(bits, address);
      const BigInt row = own ? (*own - first_row) % BigInt::power_of_two(first_row < 0 ? address.size() : 100) : 0;
      Levels word(width, unknown);
      for (size_t i = 0; i < width && own && (row + 1) * width <= rows.size(); ++i)
        word[i] = bits[rows[row.to_u64() * width + i]];
      return word;
    });
  }

  bool read_choice() {
    const Bits y = port("Y");
    if (type_ == "$bmux") return add_lookup(y, port("A"), port("S")), true;
    if (type_ == "$lut") return add_lookup(y, cell_.constant("LUT", size_t{1} << port("A").size()), port("A")), true;
    if (type_.starts_with("$_MUX")) {
      std::array<Bits, 2> pins;  // the data, and the selects
      for (const auto& [name, bits] : cell_.ports) {
        if (name != "Y") pins[name >= "S" ? 1 : 0].push_back(bits[0]);
      }
      return add_lookup(y, pins[0], pins[1]), true;
    }
    if (type_ == "$sop") return read_sum_of_products(), true;
    if (type_ != "$pmux" && type_ != "$demux") return false;
    add_word(y, [width = y.size(), is_demux = type_ == "$demux", first = port("A"), others = port("B"),
                 s = port("S")](const Levels& bits) {
      const Result selects = number_at(bits, s);
      Levels word(width, unknown);
      for (size_t i = 0; i < width && selects && (is_demux || *selects == 0 || selects->is_power_of_two()); ++i) {
        word[i] = is_demux        ? (*selects == i / first.size() ? bits[first[i % first.size()]] : low)
                  : *selects == 0 ? bits[first[i]]
                                  : bits[others[selects->trailing_zeros() * width + i]];
      }
      return word;
    });
    return true;
  }

  void read_sum_of_products() {
    const Bits inputs = port("A");
    const size_t depth = cell_.number("DEPTH");
    add_word(port("Y"), [=, table = cell_.constant("TABLE", 2 * depth * inputs.size())](const Levels& bits) {
      if (!number_at(bits, inputs)) return Levels{unknown};
      for (size_t term = 0; term < depth; ++term) {
        size_t input = 0;
        while (input < inputs.size() && table[2 * (term * inputs.size() + input) + 1 - bits[inputs[input]]] != one_bit)
          ++input;
        if (input == inputs.size()) return Levels{high};
      }
      return Levels{low};
    });
  }

  bool read_shift() {
    const bool goes_left = type_ == "$shl" || type_ == "$sshl";
    if (!goes_left && type_ != "$shr" && type_ != "$sshr" && !type_.starts_with("$shift")) return false;
    const size_t width = port("Y").size();
    Bits source = port("A");
    const Bit sign = extended(source, source.size(), cell_.flag("A_SIGNED"));
    if (type_ != "$shiftx") source.resize(std::max(source.size(), width), sign);
    const Bit below = type_ == "$shiftx" ? unknown_bit : zero_bit;
    const Bit above = type_ == "$sshr" ? sign : below;
    add_word(port("Y"), [=, amounts = port("B"),
                         is_signed = type_.starts_with("$shift") && cell_.flag("B_SIGNED")](const Levels& bits) {
      const Result amount = number_at(bits, amounts, is_signed);
      Levels word(width, unknown);
      for (size_t i = 0; i < width && amount; ++i) {
        const BigInt from = goes_left ? i - *amount : i + *amount;
        word[i] = bits[from < 0 ? below : from < source.size() ? source[from.to_u64()] : above];
      }
      return word;
    });
    return true;
  }

  bool read_arithmetic() {
    const Arithmetic compute = arithmetic_of(type_);
    if (compute == nullptr) return false;
    const bool are_apart = !has("B") || type_ == "$pow";
    const bool are_signed = cell_.flag("A_SIGNED") && cell_.flag("B_SIGNED");
    const std::array signs{are_apart ? cell_.flag("A_SIGNED") : are_signed,
                           are_apart ? cell_.flag("B_SIGNED") : are_signed};
    add_word(port("Y"), [=, first = port("A"), second = port("B"), width = port("Y").size()](const Levels& bits) {
      const Result left = number_at(bits, first, signs[0]);
      const Result right = number_at(bits, second, signs[1]);
      return levels_of(left && right ? compute({*left, *right, first.size(), width}) : std::nullopt, width);
    });
    return true;
  }

  void read_adder() {
    const Bits first = port(type_ == "$lcu" ? "P" : "A");
    const Bits second = port(type_ == "$lcu" ? "G" : "B");
    const size_t width = port(type_ == "$lcu" ? "CO" : "Y").size();
    for (size_t i = 0; i < width && type_ != "$alu"; ++i) {
      if (type_ == "$lcu") {
        all_.gates.push_back({{first[i], second[i], i == 0 ? port("CI")[0] : cell_.port("CO")[i - 1]},
                              b | (a & c),
                              cell_.port("CO")[i]});
        continue;
      }
      all_.gates.push_back({{first[i], second[i], cell_.port("C")[i]}, a ^ b ^ c, cell_.port("Y")[i]});
      all_.gates.push_back({all_.gates.back().pins, (a & b) | (a & c) | (b & c), cell_.port("X")[i]});
    }
    if (type_ != "$alu") return;
    Bits outputs;
    for (const char* name : {"Y", "X", "CO"})
      std::ranges::copy(port(name).empty() ? Bits(width, unknown_bit) : port(name), std::back_inserter(outputs));
    const bool is_signed = cell_.flag("A_SIGNED") && cell_.flag("B_SIGNED");
    add_word(outputs, [=, controls = Bits{port("CI")[0], port("BI")[0]}](const Levels& bits) {
      Levels word(3 * width, unknown);
      if (!number_at(bits, first) || !number_at(bits, second) || !number_at(bits, controls)) return word;
      for (size_t i = 0, carry = bits[controls[0]]; i < width; ++i) {
        const size_t both =
            bits[extended(first, i, is_signed)] + (bits[extended(second, i, is_signed)] ^ bits[controls[1]]);
        word[i] = static_cast<Level>((both + carry) % 2);
        word[width + i] = static_cast<Level>(both % 2);
        word[2 * width + i] = static_cast<Level>(carry = (both + carry) / 2);
      }
      return word;
    });
  }

  // A read cell of its own has its contents in other cells. Rows below 0 are left out.
  Bits rows_of_initialisers(size_t width) const {
    std::multimap<u64, const Cell*> cells;
    for (const Cell& cell : netlist_.cells) {
      if (cell.type.starts_with("$meminit") && cell.parameters.contains("MEMID") &&
          cell.parameters.at("MEMID") == cell_.parameters.at("MEMID"))
        cells.emplace(cell.number("PRIORITY"), &cell);
    }
    Bits rows;
    for (const auto& [priority, cell] : cells) {
      const size_t first = number_at({low, high, unknown}, cell->port("ADDR"))->to_u64() * width;
      const Bits& data = cell->port("DATA");
      rows.resize(std::max(rows.size(), first + data.size()), unknown_bit);
      for (size_t i = 0; i < data.size(); ++i) {
        if (!cell->ports.contains("EN") || cell->port("EN")[i % width] == one_bit) rows[first + i] = data[i];
      }
    }
    return rows;
  }

  void read_table() {
    const std::string prefix = type_.starts_with("$memrd") ? "" : "RD_";
    const Bits data = port(prefix + "DATA");
    const i64 offset = cell_.parameters.contains("OFFSET") ? static_cast<i32>(cell_.number("OFFSET")) : 0;
    const bool is_clocked = cell_.parameters.contains(prefix + "CLK_ENABLE") &&
                            cell_.parameters.at(prefix + "CLK_ENABLE").find('1') != std::string::npos;
    if (is_clocked || (prefix.empty() && offset < 0)) return leave(data);
    if (prefix.empty()) return add_lookup(data, rows_of_initialisers(data.size()), port("ADDR"));
    const auto part = [](const Bits& bits, size_t index, size_t width) {
      return Bits(&bits[index * width], &bits[index * width] + width);
    };
    for (size_t index = 0; index < cell_.number("RD_PORTS") && cell_.number("ABITS") != 0; ++index)
      add_lookup(part(data, index, cell_.number("WIDTH")), cell_.constant("INIT"),
                 part(port("RD_ADDR"), index, cell_.number("ABITS")), offset);
  }

  void read_storage_word() {
    const size_t width = port("Q").size();
    const auto values = [&](const char* name) {
      return cell_.parameters.contains(name) ? cell_.constant(name, width) : Bits(width);
    };
    const Bits loaded = has("AD") ? port("AD") : values("ARST_VALUE");
    const Bits sync_values = values("SRST_VALUE");
    for (size_t index = 0; index < width; ++index) {
      const auto control = [&](const std::string& name, Storage::Control otherwise = {}) {
        return has(name) ? Storage::Control{extended(cell_.port(name), index, true), cell_.flag(name + "_POLARITY")}
                         : otherwise;
      };
      all_.storage.push_back({cell_.port("Q")[index], has("D") ? cell_.port("D")[index] : unknown_bit,
                              !has("CLK") && type_ != "$ff", has("CLK") ? std::optional(control("CLK")) : std::nullopt,
                              control("EN", {has("D") ? one_bit : zero_bit}), control("SRST"), sync_values[index],
                              type_ == "$sdffce", control("ALOAD", control("ARST")), loaded[index], control("SET"),
                              control("CLR")});
    }
  }

  // The letters of $_SDFFE_PN0P_ give the level of each pin in a fixed order, and the digit the value of a reset.
  void read_storage_gate() {
    const std::string family = type_.substr(2, type_.find('_', 2) - 2);
    std::string letters = type_.substr(family.size() + 3);
    const bool has_value = letters.find_first_of("01") != std::string::npos;
    const Bit value = letters.find('1') != std::string::npos ? one_bit : zero_bit;
    std::erase_if(letters, [](char letter) { return letter != 'P' && letter != 'N'; });
    const bool is_latch = !has("C") && family != "FF";
    Storage own{pin('Q'), has("D") ? pin('D') : unknown_bit, is_latch, std::nullopt, {has("D") ? one_bit : zero_bit}};
    for (size_t next = 0; const char name : std::string_view(is_latch ? "ESR" : "CLSRE")) {
      if (!has({&name, 1})) continue;
      const Storage::Control control{pin(name), letters[next++] == 'P'};
      if (name == 'C') own.clock = control;
      if (name == 'E') own.enable = control;
      if (name == 'S') own.set = control;
      if (name == 'L') std::tie(own.load, own.loaded) = std::pair(control, port("AD")[0]);
      if (name == 'R') (!has_value ? own.clear : family.starts_with("SDFF") ? own.sync_reset : own.load) = control;
    }
    if (has_value) own.sync_value = own.loaded = value;
    own.resets_only_when_enabled = family == "SDFFCE";
    all_.storage.push_back(own);
  }

  const Netlist& netlist_;
  const Cell& cell_;
  const std::string& type_;
  Functions& all_;
};

}  // namespace

Level SmallGate::at(const Levels& bits) const {
  u32 rows = 0xFFFF;
  for (size_t index = 0; const u32 column : {a, b, c, d}) {
    const Level level = bits[pins[index++]];
    rows &= level == high ? column : level == low ? ~column : rows;
  }
  return (table & rows) == rows ? high : (table & rows) == 0 ? low : unknown;
}

Level Storage::next(const Levels& bits, Level held) const {
  const Level is_reset = sync_reset.is_active(bits);
  const Level taken = choose(enable.is_active(bits), choose(is_reset, bits[sync_value], bits[data]), held);
  return resets_only_when_enabled ? taken : choose(is_reset, bits[sync_value], taken);
}

Level Storage::shown(const Levels& bits, Level held) const {
  return choose(clear.is_active(bits), low,
                choose(set.is_active(bits), high, choose(load.is_active(bits), bits[loaded], held)));
}

Functions functions_of(const Netlist& netlist) {
  Functions all;
  for (const auto& [from, to] : netlist.links) all.gates.push_back({{from}, a, to});
  for (size_t count = 0; const Cell& cell : netlist.cells) {
    if (++count % 1024 == 0) throw_if_stopped();
    Reader(netlist, cell, all).read();
  }
  return all;
}

}  // namespace vgpu::cells
