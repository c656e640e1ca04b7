#include "front_ends/language/prolead.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <span>
#include <utility>

#include "front_ends/hdl/design_source.h"
#include "front_ends/netlist/net_index.h"
#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

using Configuration = nlohmann::json;

// "8'h0$" as 0, 1 and $, lowest first. A $ is a random bit.
std::string digits_of(const std::string& literal) {
  const size_t mark = literal.find('\'');
  const BigInt width = parse_integer(literal.substr(0, mark)).value_or(0);
  const std::string text = lower_case(mark == std::string::npos ? "" : literal.substr(mark + 1));
  const bool is_binary = text.starts_with('b');
  if (width < 1 || width > max_constant_bits || !(is_binary || text.starts_with('h')) ||
      text.find_first_not_of(is_binary ? "01$_" : "0123456789abcdef$_", 1) != std::string::npos)
    throw InputError("'{}' is no value such as 4'b01$$, 8'hff or group_in0[7:0]", literal.substr(0, 100));
  std::string digits;
  for (size_t at = text.size(); at-- > 1;) {
    const size_t value = std::string_view("0123456789abcdef").find(text[at]);
    for (size_t bit = 0; bit < (is_binary ? 1 : 4) && text[at] != '_'; ++bit)
      digits += text[at] == '$' ? '$' : (value >> bit & 1) != 0 ? '1' : '0';
  }
  digits.resize(width.to_u64(), '0');
  return digits;
}

// The digits that are that letter, as a number.
std::string hexadecimal_of(std::string_view digits, char letter) {
  std::string text;
  for (size_t first = 0; first < digits.size(); first += 4) {
    unsigned value = 0;
    for (size_t bit = 0; bit < 4 && first + bit < digits.size(); ++bit)
      value |= (digits[first + bit] == letter ? 1U : 0U) << bit;
    text += "0123456789ABCDEF"[value];
  }
  text.resize(text.find_last_not_of('0') + 1);
  return text.size() < 2 && text < "A" ? (text.empty() ? "0" : text) : "0x" + std::string(text.rbegin(), text.rend());
}

// Of a name such as a[7:0], lowest first.
std::vector<i64> indices_of(const NetName& name) {
  const auto [left, right] = *name.bits;
  if (std::abs(left - right) >= static_cast<i64>(max_width)) throw InputError("{} is too wide", name.str());
  std::vector<i64> indices;
  for (i64 step = 0; step <= std::abs(left - right); ++step)
    indices.push_back(left > right ? right + step : right - step);
  return indices;
}

class Translation {
 public:
  Translation(const Configuration& configuration, const Netlist& netlist) : netlist_(netlist) {
    const Configuration& simulation = configuration.at("simulation");
    for (const auto& [name, net] : netlist.nets) {
      if (net.is_input) histories_[name].assign(net.bits.size(), {{0, {}}});
    }
    read_groups(simulation.at("groups"));
    cycles_ = simulation.at("number_of_clock_cycles");
    u64 cycle = 0;
    for (const Configuration& step : simulation.at("input_sequence")) {
      for (const Configuration& signal : step.value("signals", Configuration::array())) {
        if (cycle < cycles_) assign(signal.at("name"), signal.at("value"), cycle);
      }
      cycle += step.value("hold_for_cycles", u32{1});
    }
    for (const Configuration& name : simulation.value("always_random_inputs", Configuration::array()).flatten()) {
      for (History* history : name.is_null() ? std::vector<History*>() : bits_named(name)) {
        if (history != nullptr) *history = {{0, {"random"}}};
      }
    }
    histories_.erase(configuration.value("hardware", Configuration::object()).value("clock_signal_name", "clk"));
  }

  std::string gadget(const std::string& design_line) const {
    const std::string fixed = hexadecimal_of(group_, '1');
    std::string text = fmt::format(
        "secret x in [0, 2**{0})\nshares s[{1}] in [0, 2**{0}) xor x{2}{3}\n{4}cycles {5}\n{6}\n", group_.size(),
        shares_, group_.find_first_of("01") == std::string::npos ? "" : " & " + hexadecimal_of(group_, '$'),
        fixed == "0" ? "" : " | " + fixed, join(masks_, ""), cycles_, design_line);
    for (const auto& [port, bits] : histories_) {
      const Net& net = netlist_.nets.at(port);
      for (size_t first = 0, end = 1; first < bits.size(); first = end++) {
        while (end < bits.size() && continues(bits[end - 1], bits[end])) ++end;
        const NetName name{"dut." + port, end - first == bits.size()
                                              ? std::nullopt
                                              : std::optional(BitRange{net.index_at(end - 1), net.index_at(first)})};
        text += fmt::format("drive {} = {}\n", name.str(), expression_of(std::span(bits).subspan(first, end - first)));
      }
    }
    return text;
  }

 private:
  // A bit of a share or of a mask, or with no variable the constant `is_inverted`.
  struct BitValue {
    std::string variable;
    size_t index = 0;
    size_t width = 0;  // of the variable
    bool is_inverted = false;
  };
  using History = std::map<u64, BitValue>;  // by the cycle from which it holds

  // PROLEAD compares the groups, so a bit is secret unless all have one value there.
  void read_groups(const Configuration& groups) {
    group_ = digits_of(groups.at(0));
    for (const Configuration& group : groups) {
      const std::string digits = digits_of(group);
      if (digits.size() != group_.size()) throw InputError("the groups differ in their widths");
      for (size_t bit = 0; bit < digits.size(); ++bit) group_[bit] = digits[bit] == group_[bit] ? digits[bit] : '$';
    }
  }

  // Lowest first. PROLEAD passes over bits beyond a port's, which are null here.
  std::vector<History*> bits_named(std::string written) {
    std::erase_if(written, [](char letter) { return letter == '\\' || letter == ' '; });
    const NetName name = histories_.contains(written) ? NetName{written} : NetName::parse(written);
    const auto port = histories_.find(name.path);
    std::vector<History*> bits;
    for (size_t position = 0; !name.bits && port != histories_.end() && position < port->second.size(); ++position)
      bits.push_back(&port->second[position]);
    for (const i64 index : name.bits ? indices_of(name) : std::vector<i64>()) {
      const auto split_bit = histories_.find(fmt::format("{}[{}]", name.path, index));
      History*& bit = bits.emplace_back(split_bit != histories_.end() ? split_bit->second.data() : nullptr);
      if (port == histories_.end()) continue;
      const Net& net = netlist_.nets.at(name.path);
      const i64 position = net.position_of(index);
      if (position >= 0 && position < std::ssize(net.bits)) bit = &port->second[position];
    }
    if (std::ranges::count(bits, nullptr) == std::ssize(bits))
      throw InputError("{} has no input {}", netlist_.top, written);
    return bits;
  }

  std::vector<BitValue> values_of(const std::string& written) {
    constexpr std::string_view share_prefix = "group_in";
    const bool is_inverted = written.starts_with('~');
    const NetName name = NetName::parse(written.substr(is_inverted ? 1 : 0));
    std::vector<BitValue> values;
    if (!name.path.starts_with(share_prefix)) {
      const std::string digits = digits_of(written);
      const auto random_bits = static_cast<size_t>(std::ranges::count(digits, '$'));
      const std::string mask = fmt::format("r{}", masks_.size());
      if (random_bits != 0) masks_.push_back(fmt::format("mask {} in [0, 2**{})\n", mask, random_bits));
      for (size_t index = 0; const char digit : digits)
        values.push_back(digit == '$' ? BitValue{mask, index++, random_bits} : BitValue{.is_inverted = digit == '1'});
      return values;
    }
    const BigInt share = parse_integer(name.path.substr(share_prefix.size())).value_or(-1);
    for (const i64 index : indices_of({name.path, name.bits.value_or(BitRange{std::ssize(group_) - 1, 0})})) {
      if (share < 0 || share > 63 || index < 0 || index >= std::ssize(group_))
        throw InputError("'{}' is no part of a share of the groups", written);
      values.push_back({fmt::format("s[{}]", share), static_cast<size_t>(index), group_.size(), is_inverted});
    }
    shares_ = std::max<size_t>(shares_, share.to_u64() + 1);
    return values;
  }

  void assign(const std::string& name, const std::string& value, u64 cycle) {
    const std::vector<History*> bits = bits_named(name);
    const std::vector<BitValue> values = values_of(value);
    if (values.size() != bits.size())
      throw InputError("{} has {}, but its value has {}", name, counted(bits.size(), "bit"), values.size());
    for (size_t index = 0; index < bits.size(); ++index) {
      if (bits[index] != nullptr) (*bits[index])[cycle] = values[index];
    }
  }

  // Whether two neighbouring bits can share a drive.
  static bool continues(const History& low, const History& high) {
    return std::ranges::equal(low, high, [](const auto& first, const auto& second) {
      const BitValue& a = first.second;
      const BitValue& b = second.second;
      return first.first == second.first && a.variable == b.variable &&
             (a.width == 0 || (a.index + 1 == b.index && a.is_inverted == b.is_inverted));
    });
  }

  static std::string value_in(std::span<const History> bits, u64 cycle) {
    const auto& [variable, index, width, is_inverted] = bits[0].at(cycle);
    std::string digits;
    for (const History& bit : bits) digits += bit.at(cycle).is_inverted ? '1' : '0';
    if (width == 0) return variable.empty() ? hexadecimal_of(digits, '1') : variable;
    const std::string word = (is_inverted ? "~" : "") + variable;
    const std::string shifted = index == 0 ? word : fmt::format("({} >> {})", word, index);
    return bits.size() == width && !is_inverted ? word : fmt::format("{} % 2**{}", shifted, bits.size());
  }

  static std::string expression_of(std::span<const History> bits) {
    std::string text;
    std::string last = value_in(bits, 0);
    for (const auto& entry : bits[0]) {
      std::string value = value_in(bits, entry.first);
      if (value != last) text += fmt::format("cycle < {} ? {} : ", entry.first, std::exchange(last, std::move(value)));
    }
    return text + last;
  }

  const Netlist& netlist_;
  std::string group_;
  size_t shares_ = 1;
  u64 cycles_ = 0;
  std::vector<std::string> masks_;                         // their lines
  std::map<std::string, std::vector<History>> histories_;  // by input and position
};

std::string options_of(const Configuration& analysis) {
  const u32 order = analysis.value("order", 1U);
  return fmt::format("--glitches{}{} {}", analysis.value("transitional_leakage", false) ? " --transitions" : "",
                     analysis.value("relaxed_model", false) ? " --relaxed" : "",
                     order > 1 ? fmt::format("--expect-probing {}", order) : "--expect-independent");
}

}  // namespace

bool is_prolead_configuration(const std::string& path) {
  const std::string text = read_design_text(path);
  return text.find("\"input_sequence\"") != std::string::npos && text.find("\"modules\"") == std::string::npos;
}

std::string gadget_from_prolead(const std::string& path, const Netlist& netlist, const std::string& design_line) {
  constexpr int deepest = 32;
  const auto limit_depth = [](int depth, Configuration::parse_event_t, const Configuration&) {
    return depth < deepest ? true : throw InputError("it nests too deep");
  };
  try {
    const Configuration configuration =
        Configuration::parse(read_design_text(path, size_t{64} << 20), limit_depth, true, true);
    return fmt::format(
        "# The drives of a PROLEAD configuration. Paths are relative to this file. Its model is:\n#   {}\n"
        "# Every probe is checked in every cycle, and an input that it does not name is 0.\n{}",
        options_of(configuration.value("side_channel_analysis", Configuration::object())),
        Translation(configuration, netlist).gadget(design_line));
  } catch (const Configuration::exception& error) {
    throw InputError("'{}' is not a configuration of PROLEAD: {}", path, std::string(error.what()).substr(0, 200));
  } catch (const InputError& error) {
    throw InputError("{}: {}", path, error.what());
  }
}

}  // namespace vgpu
