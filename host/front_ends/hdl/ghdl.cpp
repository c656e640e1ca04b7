#include "front_ends/hdl/ghdl.h"

#include <algorithm>
#include <filesystem>
#include <sstream>

#include "front_ends/hdl/ghdl_repairs.h"
#include "support/errors.h"
#include "support/files.h"
#include "support/process.h"
#include "support/text.h"

namespace vgpu {
namespace {

// The library from which the files use one of their own packages, as in `use common.types.all`, or else work.
std::string own_library(const std::vector<std::string>& files) {
  std::set<std::string> packages;
  std::map<std::string, std::string> used_from;  // by package
  for (const std::string& file : files) {
    std::istringstream words(lower_case(read_file(file, max_netlist_bytes)));
    for (std::string last, word; words >> word; last = word) {
      if (last == "package") packages.insert(word);
      const std::vector<std::string> path = split(word, '.');
      if (last == "use" && path.size() == 3 && path[0] != "work" && path[0] != "ieee") used_from[path[1]] = path[0];
    }
  }
  const auto own = std::ranges::find_if(used_from, [&](const auto& entry) { return packages.contains(entry.first); });
  return own == used_from.end() ? "work" : own->second;
}

// GHDL's warnings, and then the netlist. The first failure goes into `log`.
std::optional<std::string> synthesise(const DesignSource& source, const std::vector<std::string>& paths,
                                      const char* standard, const char* language, const std::string& folder,
                                      std::string& log) {
  std::vector<std::string> command = command_words(source.tools.ghdl);
  command.insert(command.end(), {"--synth", standard, "-fsynopsys", "-frelaxed", "--no-formal", language});
  command.push_back("--work=" + own_library(source.files));
  for (const auto& [name, value] : source.params) command.push_back(fmt::format("-g{}={}", name, value));
  command.insert(command.end(), paths.begin(), paths.end());
  command.emplace_back("-e");
  if (source.top.starts_with('-')) throw InputError("'{}' is not the name of an entity", source.top);
  if (!source.top.empty()) command.push_back(source.top);
  const std::optional<ProcessResult> result = run_process(command, folder);
  if (!result) {
    throw InputError(
        "cannot run '{}': {}. VHDL needs GHDL: install it (apt install ghdl-mcode), or name it with --ghdl",
        source.tools.ghdl, last_system_error());
  }
  if (result->status == 0) return result->output;
  if (log.empty()) log = result->output;
  return std::nullopt;
}

// n12_o is the result of an operator. n12_q is a register, which keeps its name in case the VHDL gives it none.
bool is_made_up(std::string_view name) {
  const size_t end = name.find_first_not_of("0123456789", 1);
  return name.starts_with('n') && end > 1 && end != std::string_view::npos &&
         (name.substr(end) == "_o" || name.substr(end) == "_data");
}

}  // namespace

bool is_vhdl_file(const std::string& path) {
  return lower_case(path).ends_with(".vhd") || lower_case(path).ends_with(".vhdl");
}

GhdlVerilog::GhdlVerilog(const DesignSource& source, const std::string& folder) : path_(folder + "/ghdl.v") {
  if (!std::ranges::all_of(source.files, is_vhdl_file) || !source.include_folders.empty() || !source.defines.empty())
    throw InputError("a design in VHDL takes only VHDL files, and no include or define");
  std::vector<std::string> paths;
  for (const std::string& file : source.files) {
    files_[paths.emplace_back(std::filesystem::absolute(file))] = file;
  }
  std::string log;
  for (const char* standard : {"--std=08", "--std=93c"}) {
    const auto verilog = synthesise(source, paths, standard, "--out=verilog", folder, log);
    const auto vhdl = verilog ? synthesise(source, paths, standard, "--out=vhdl", folder, log) : std::nullopt;
    if (!vhdl) continue;
    const size_t start = verilog->starts_with("module ") ? 0 : verilog->find("\nmodule ");
    if (start == std::string::npos) break;
    lines_ = repaired_verilog(verilog->substr(start), *vhdl);
    index_lines();
    write_file(path_, join(lines_, "\n"));
    return;
  }
  std::vector<std::string> errors = split(trim(log), '\n');
  // Each warning is followed by its line and a caret.
  while (errors.size() > 3 && errors[0].find(":warning:") != std::string::npos)
    errors.erase(errors.begin(), errors.begin() + 3);
  throw InputError("GHDL could not read the design:\n{}", explain(join(errors, "\n").substr(0, 800)));
}

void GhdlVerilog::index_lines() {
  std::map<std::string, size_t> declared_at;
  std::string place;
  for (const std::string& line : lines_) {
    std::vector<std::string> words = split(trim(line), ' ');
    std::erase(words, "");
    words.resize(std::max<size_t>(words.size(), 2));
    const std::string last = words.back().substr(0, words.back().find_first_of(",;)"));
    if (words[0] == "module")
      std::tie(top_, place) = std::pair(words[1].substr(words[1].starts_with('\\') ? 1 : 0), "");
    if (words[0] == "/*" && line.ends_with("*/"))
      place = explain(trim(line.substr(line.find('*') + 1, line.rfind(':') - line.find('*') - 1)));
    if (words[0] == "wire" || words[0] == "reg") declared_at[last] = places_.size();
    if (words[0].ends_with("input") || words[0].ends_with("output")) users_names_.insert(last);
    const std::string& target = words[words[0] == "assign" ? 1 : 0];
    if (line.ends_with("signal)")) users_names_.insert(target);
    if (const auto declared = declared_at.find(target); declared != declared_at.end())
      places_[declared->second] = place;
    places_.push_back(place);
  }
}

std::string GhdlVerilog::place_of(const std::string& verilog_place) const {
  const BigInt line = parse_integer(verilog_place.substr(verilog_place.rfind(':') + 1)).value_or(0);
  return line >= 1 && line <= places_.size() ? places_[line.to_u64() - 1] : "";
}

void GhdlVerilog::restore_names(Netlist& netlist) const {
  std::erase_if(netlist.nets, [&](const auto& entry) {
    const std::string own = entry.first.substr(entry.first.rfind('.') + 1);
    return is_made_up(own) && !users_names_.contains(own);
  });
  for (auto& [name, net] : netlist.nets) net.source = place_of(net.source);
  for (Cell& cell : netlist.cells) cell.source = place_of(cell.source);
  netlist.ignores_case = true;
  netlist.warnings.emplace_back(
      "GHDL removes the signals on which no output depends, and gives variables no names, so neither is probed");
}

std::string GhdlVerilog::explain(std::string message) const {
  if (const size_t at = message.find(path_ + ":"); at != std::string::npos) {
    const size_t end = message.find_first_not_of("0123456789", at + path_.size() + 1);
    message.replace(at, end - at, "the Verilog that GHDL made of " + place_of(message.substr(at, end - at)));
  }
  for (const auto& [seen, named] : files_) {
    for (size_t at = 0; (at = message.find(seen, at)) != std::string::npos; at += named.size())
      message.replace(at, seen.size(), named);
  }
  return message;
}

}  // namespace vgpu
