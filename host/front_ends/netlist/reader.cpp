#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <optional>
#include <set>
#include <unordered_map>

#include "front_ends/netlist/netlist.h"
#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

using nlohmann::json;

constexpr size_t max_depth = 100;

// A member that must be an object, or is absent.
const json::object_t& members(const json& parent, const char* key) {
  static const json::object_t none;
  const auto& object = parent.get_ref<const json::object_t&>();
  const auto found = object.find(key);
  return found == object.end() ? none : found->second.get_ref<const json::object_t&>();
}

// The library would convert any number, by cutting it. The limit is excluded.
i64 whole_number(const json& value, double limit) {
  const double number = value.is_boolean() ? value.get<int>() : value.get<double>();
  if (number != std::trunc(number) || number < -0x1p31 || number >= limit)
    throw InputError("the number {} is not an integer, or is out of range", value.dump());
  return value.is_number_integer() ? value.get<i64>() : static_cast<i64>(number);
}

i64 integer(const json& parent, const char* key) {
  return parent.contains(key) ? whole_number(parent.at(key), 0x1p31) : 0;
}

bool has_attribute(const json& parent, const char* name) {
  const auto& attributes = members(parent, "attributes");
  const auto found = attributes.find(name);
  if (found == attributes.end()) return false;
  return found->second.is_string() ? found->second.get_ref<const std::string&>().find('1') != std::string::npos
                                   : found->second != 0;
}

// "a.v:3.5-3.9|b.v:7.1-7.4" lists the places that a flattened item came through. Positions at line 0 say nothing.
std::string source_of(const json& item) {
  const auto& attributes = members(item, "attributes");
  const auto found = attributes.find("src");
  if (found == attributes.end() || !found->second.is_string()) return {};
  std::string best;
  for (const std::string& place : split(found->second.get_ref<const std::string&>(), '|')) {
    const size_t colon = place.rfind(':');
    const bool is_useful = colon != std::string::npos && place.compare(colon, 3, ":0.") != 0 &&
                           place.find("techmap.v") == std::string::npos;
    if (is_useful) best = place.substr(0, place.find_first_of(".-", colon));
  }
  return best;
}

std::string parameter_text(const json& value) {
  if (value.is_string()) return value.get<std::string>();
  const i64 number = whole_number(value, 0x1p63);
  return number < 0 ? fmt::format("{:b}", static_cast<u32>(number)) : fmt::format("{:032b}", number);
}

// Yosys calls the locals of a function "f$func$top.v:3$7.local". They are no nets of the hardware.
bool is_local_of_function(const std::string& name) {
  const size_t mark = name.find("$func$");
  const size_t colon = name.rfind(':');
  if (mark == std::string::npos || colon == std::string::npos || colon < mark) return false;
  const size_t counter = name.find_first_not_of("0123456789", colon + 1);
  return counter != std::string::npos && name[counter] == '$' && name.find('.', counter) != std::string::npos;
}

// The name that the user knows the net by, or nothing if Yosys has made the net up.
std::optional<std::string> users_name(const std::string& name, const json& net) {
  if (is_local_of_function(name)) return std::nullopt;
  // A memory's word becomes "$memory\\ram[1]$q$7" if a net has the name "ram[1]" already.
  constexpr std::string_view word = "$memory\\";
  if (const size_t end = name.rfind("]$q$"); name.starts_with(word) && end != std::string::npos)
    return name.substr(word.size(), end + 1 - word.size());
  const bool is_users = name.starts_with("$unnamed_block$")
                            ? name.find_first_of("$\\", name.rfind('.')) == std::string::npos
                            : integer(net, "hide_name") == 0 && !name.starts_with('$');
  return is_users ? std::optional(name) : std::nullopt;
}

// With parameters set, Yosys calls a module "$paramod\\adder\\W=8" or "$paramod$1f2e\\adder", and slang "adder$top.u".
std::string module_name(const std::string& type) {
  const size_t first = type.starts_with("$paramod") ? type.find('\\') + 1 : 0;
  const size_t path = type.rfind('$', type.find('.'));
  const bool has_path = first == 0 && path != 0 && type.find('.') != std::string::npos;
  return type.substr(first, (has_path ? path : type.find('\\', first + 1)) - first);
}

// Some builds of slang give nets no place. Such a net takes that of the cell that drives it, or else of its module.
class NetPlaces {
 public:
  explicit NetPlaces(const json& module) : module_(module) {}

  std::string of(const json& net) {
    std::string place = source_of(net);
    if (!place.empty() || !members(net, "attributes").contains("hdlname")) return place;
    if (drivers_.empty()) find_drivers();
    for (const json& bit : net.at("bits")) {
      auto driver = drivers_.find(bit);
      for (size_t step = 0; driver != drivers_.end() && step < max_depth; ++step) {
        if (place = source_of(*driver->second.cell); !place.empty()) return place;
        driver = drivers_.find(driver->second.buffered);
      }
    }
    return source_of(module_);
  }

 private:
  struct Driver {
    const json* cell;
    json buffered;  // the bit that it passes on, if it is a buffer
  };

  void find_drivers() {
    for (const auto& [name, cell] : members(module_, "cells")) {
      const json::object_t& connections = members(cell, "connections");
      for (const auto& [port, direction] : members(cell, "port_directions")) {
        const auto bits = connections.find(port);
        for (size_t i = 0; direction == "output" && bits != connections.end() && i < bits->second.size(); ++i) {
          const bool is_buffer = cell.at("type") == "$buf" && connections.contains("A");
          drivers_.emplace(bits->second.at(i), Driver{&cell, is_buffer ? connections.at("A").at(i) : json()});
        }
      }
    }
  }

  const json& module_;
  std::map<json, Driver> drivers_;
};

class Flattener {
 public:
  explicit Flattener(const json::object_t& modules) : modules_(modules) {}

  Netlist run(const std::string& top_name) && {
    const json& top = modules_.at(top_name);
    netlist_.top = top_name;
    Frame frame{std::make_shared<Instance>(Instance{"", module_name(top_name)})};
    add_module(top, "", frame, 0);
    NetPlaces places(top);
    for (const auto& [name, port] : members(top, "ports")) {
      Net read = members(top, "netnames").contains(name) ? net_of(top.at("netnames").at(name), frame, places) : Net();
      read.bits = bits_of(port.at("bits"), frame);
      read.is_input = direction_of(port, name) == "input";
      read.is_output = !read.is_input;
      read.instance = frame.instance;
      add_net(name, std::move(read));
    }
    for (auto& [name, net] : displaced_) {
      std::string other = name;
      for (int number = 2; netlist_.nets.contains(other); ++number) other = fmt::format("{}${}", name, number);
      netlist_.warnings.push_back(fmt::format("two nets have the path {}; the one {} is reported as {}", name,
                                              net.source.empty() ? "in " + net.instance->module : "at " + net.source,
                                              other));
      netlist_.nets[other] = std::move(net);
    }
    netlist_.bits_read = netlist_.bit_count;
    return std::move(netlist_);
  }

 private:
  // An instance while it is read.
  struct Frame {
    std::shared_ptr<const Instance> instance;
    std::unordered_map<u64, Bit> bits;  // by the module's own numbers
  };

  static const std::string& direction_of(const json& port, const std::string& name) {
    const auto& direction = port.at("direction").get_ref<const std::string&>();
    if (direction != "input" && direction != "output")
      throw InputError("the port {} is '{}', and only input and output are supported", name, direction);
    return direction;
  }

  Bits bits_of(const json& list, Frame& frame) {
    Bits bits;
    for (const json& item : list.get_ref<const json::array_t&>()) {
      if (item.is_number_unsigned()) {
        const auto [entry, is_new] = frame.bits.emplace(item.get<u64>(), 0);
        if (is_new) entry->second = netlist_.new_bits(1)[0];
        bits.push_back(entry->second);
      } else if (item == "0" || item == "1" || item == "x" || item == "z") {
        bits.push_back(item == "0" ? zero_bit : item == "1" ? one_bit : unknown_bit);
      } else {
        throw InputError(R"(a bit is neither a number nor "0", "1", "x" or "z")");
      }
    }
    if (bits.size() > max_width) throw InputError("a signal has more than {} bits", max_width);
    spend(bits.size());
    return bits;
  }

  // A small file can describe an enormous tree of instances.
  void spend(size_t items) {
    spent_ += items + 1;
    if (spent_ > 5 * max_bits || netlist_.cells.size() > max_cells)
      throw InputError("the flattened design is too large (over {} cells or {} bits)", max_cells, max_bits);
  }

  Net net_of(const json& net, Frame& frame, NetPlaces& places) {
    return {bits_of(net.at("bits"), frame),
            integer(net, "offset"),
            integer(net, "upto") != 0,
            integer(net, "signed") != 0,
            false,
            places.of(net),
            false,
            frame.instance};
  }

  // An escaped name such as `\u.t ` can equal the path of a net in an instance.
  void add_net(const std::string& name, Net net) {
    const auto [entry, is_new] = netlist_.nets.try_emplace(name);
    if (!is_new) displaced_.emplace_back(name, std::move(entry->second));
    entry->second = std::move(net);
  }

  void note_initial_values(const json& net, Frame& frame) {
    const auto& attributes = members(net, "attributes");
    if (!attributes.contains("init")) return;
    const std::string digits = parameter_text(attributes.at("init"));
    const Bits bits = bits_of(net.at("bits"), frame);
    for (size_t i = 0; i < std::min(bits.size(), digits.size()); ++i) {
      const char digit = digits[digits.size() - 1 - i];
      if (digit == '0' || digit == '1') netlist_.initial_values[bits[i]] = digit == '1';
    }
  }

  void add_module(const json& module, const std::string& prefix, Frame& frame, size_t depth) {
    if (depth > max_depth)
      throw InputError("modules are nested more than {} deep at {}; does one contain itself?", max_depth,
                       prefix.substr(0, 60));
    spend(100 + prefix.size());
    const std::string memory_prefix = fmt::format("{}:", instances_++);  // two instances may have one path
    NetPlaces places(module);
    for (const auto& [name, net] : members(module, "netnames")) {
      note_initial_values(net, frame);
      const bool is_top_port = depth == 0 && members(module, "ports").contains(name);
      const std::optional<std::string> own = users_name(name, net);
      if (is_top_port || !own || has_attribute(module, library_cell_attribute)) continue;
      if (Net read = net_of(net, frame, places); !read.bits.empty()) add_net(prefix + *own, std::move(read));
    }
    for (const auto& [name, item] : members(module, "cells")) {
      Cell cell{prefix + name, item.at("type").get<std::string>(), source_of(item), {}, {}, frame.instance};
      for (const auto& [port, bits] : members(item, "connections")) cell.ports[port] = bits_of(bits, frame);
      for (const auto& [parameter, value] : members(item, "parameters"))
        spend((cell.parameters[parameter] = parameter_text(value)).size() / 8);
      // Memories are named within their module.
      if (cell.parameters.contains("MEMID")) {
        std::string& id = cell.parameters["MEMID"];
        const auto& memories = members(module, "memories");
        if (const auto memory = memories.find(id.substr(id.starts_with('\\') ? 1 : 0)); memory != memories.end())
          cell.parameters.emplace("OFFSET", parameter_text(integer(memory->second, "start_offset")));
        id.insert(0, memory_prefix);
      }
      const auto child = modules_.find(cell.type);
      if (child == modules_.end() ||
          (has_attribute(child->second, "blackbox") && !has_attribute(child->second, library_cell_attribute))) {
        netlist_.cells.push_back(std::move(cell));
      } else {
        add_instance(cell, child->second, depth + 1);
      }
    }
  }

  void add_instance(const Cell& cell, const json& module, size_t depth) {
    if (!cell.parameters.empty())
      cell.fail("has parameters that were not applied; run Yosys's `hierarchy` before `write_json`");
    if (cell.name.empty()) cell.fail("has no name");
    const bool is_library_cell = has_attribute(module, library_cell_attribute);
    Frame inner{
        std::make_shared<Instance>(Instance{cell.name, module_name(cell.type), cell.instance, is_library_cell})};
    const size_t first_cell = netlist_.cells.size();
    add_module(module, cell.name + ".", inner, depth);
    for (size_t index = first_cell; index < netlist_.cells.size() && is_library_cell; ++index)
      netlist_.cells[index].source = cell.source;
    if (is_library_cell) netlist_.library_cells.push_back({cell.name, cell.type, cell.source});
    const auto& ports = members(module, "ports");
    for (const auto& [name, outside] : cell.ports) {
      if (!ports.contains(name)) cell.fail(fmt::format("connects {}, which is not a port of its module", name));
      if (outside.empty()) continue;
      const Bits inside = bits_of(ports.at(name).at("bits"), inner);
      const bool is_input = direction_of(ports.at(name), cell.name + "." + name) == "input";
      cell.port(name, inside.size());
      if (is_library_cell && !is_input) netlist_.library_cells.back().ports[name] = outside;
      for (size_t i = 0; i < inside.size(); ++i)
        netlist_.links.push_back(is_input ? std::pair(outside[i], inside[i]) : std::pair(inside[i], outside[i]));
    }
  }

  const json::object_t& modules_;
  Netlist netlist_;
  std::vector<std::pair<std::string, Net>> displaced_;
  size_t spent_ = 0;
  size_t instances_ = 0;
};

std::string find_top(const json::object_t& modules, const std::string& top) {
  if (modules.contains(wrapper_module)) {
    std::string inner = modules.at(wrapper_module).at("cells").at("top").at("type");
    if (modules.contains(inner)) return inner;
  }
  if (modules.contains(top)) return top;
  std::set<std::string> instantiated;
  std::vector<std::string> all;
  std::vector<std::string> marked;
  for (const auto& [name, module] : modules) {
    for (const auto& cell : members(module, "cells")) instantiated.insert(cell.second.at("type").get<std::string>());
    if (!has_attribute(module, "blackbox") && !has_attribute(module, library_cell_attribute)) all.push_back(name);
    if (has_attribute(module, "top")) marked.push_back(name);
  }
  // With parameters set, the top is a derived module such as $paramod\top\W=8.
  const bool is_derived = marked.size() == 1 && marked[0].starts_with("$paramod") &&
                          (marked[0] + "\\").find("\\" + top + "\\") != std::string::npos;
  if (marked.size() == 1 && (top.empty() || is_derived)) return marked[0];
  if (!top.empty()) throw InputError("there is no module '{}'{}", top, suggestion(top, all));
  std::erase_if(all, [&](const std::string& name) { return instantiated.contains(name); });
  if (all.size() != 1) {
    const size_t count = all.size();
    all.resize(std::min<size_t>(count, 12));
    throw InputError("{} modules could be the top ({}); name one", count, join(all, ", "));
  }
  return all[0];
}

}  // namespace

Netlist read_netlist(std::string_view text, const std::string& top, const std::string& name) {
  try {
    const json document = json::parse(text, nullptr, true, true);
    const json::object_t& modules = members(document, "modules");
    if (modules.empty()) throw InputError("it has no modules");
    return Flattener(modules).run(find_top(modules, top));
  } catch (const json::exception& error) {
    const std::string_view what = error.what();
    const bool is_syntax = dynamic_cast<const json::parse_error*>(&error) != nullptr;
    throw InputError("{} is {}: {}", name, is_syntax ? "truncated or not valid JSON" : "not a Yosys JSON netlist",
                     what.substr(what.find(']') + 2, 300));
  } catch (const InputError& error) {
    throw InputError("{}: {}", name, error.what());
  }
}

}  // namespace vgpu
