#include "front_ends/hdl/ghdl.h"

#include <algorithm>
#include <sstream>

#include "front_ends/hdl/ghdl_faults.h"
#include "front_ends/hdl/ghdl_module.h"
#include "front_ends/hdl/ghdl_verilog.h"
#include "front_ends/hdl/source_tree.h"
#include "front_ends/hdl/yosys.h"
#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

// The library from which the files use one of their own packages, as in `use common.types.all`, or else work.
std::string own_library(const std::vector<std::string>& files) {
  std::set<std::string> packages;
  std::map<std::string, std::string> used_from;  // by package
  for (const std::string& file : files) {
    std::istringstream words(lower_case(read_design_text(file)));
    for (std::string last, word; words >> word; last = word) {
      if (last == "package") packages.insert(word);
      const std::vector<std::string> path = split(word, '.');
      if (last == "use" && path.size() == 3 && path[0] != "work" && path[0] != "ieee") used_from[path[1]] = path[0];
    }
  }
  const auto own = std::ranges::find_if(used_from, [&](const auto& entry) { return packages.contains(entry.first); });
  return own == used_from.end() ? "work" : own->second;
}

class GhdlRun {
 public:
  GhdlRun(const DesignSource& source, SourceTree& tree)
      : source_(source), tree_(tree), library_(own_library(source.files)) {
    for (const std::string& file : source.files) files_.push_back(tree.for_tool(file));
  }

  GhdlNetlist synthesise() {
    if (source_.top.starts_with('-')) throw InputError("'{}' is not the name of an entity", source_.top);
    std::vector<std::string> arguments{"--no-formal", "--out=dump"};
    for (const auto& [name, value] : source_.params) arguments.push_back(fmt::format("-g{}={}", name, value));
    arguments.insert(arguments.end(), files_.begin(), files_.end());
    arguments.emplace_back("-e");
    if (!source_.top.empty()) arguments.push_back(source_.top);
    std::string first_log;
    for (const char* standard : {"--std=08", "--std=93c"}) {
      standard_ = standard;
      const ProcessResult result = run("--synth", arguments);
      if (result.status == 0) return read_ghdl_dump(result.output);
      if (first_log.empty()) first_log = result.output;
    }
    fail(first_log);
  }

  // Returns warnings.
  std::vector<std::string> mend(GhdlNetlist& netlist) {
    if (!may_have_ghdl_faults(netlist)) return {};
    for (const GhdlModule& module : netlist.modules) {
      for (const GhdlGate& gate : module.gates) used_files_.insert(gate.place.substr(0, gate.place.find(':')));
    }
    const std::string trial_path = tree_.scratch() + "/trial.vhd";
    write_file(trial_path, ghdl_trial_design);
    const ProcessResult trial = run("--synth", {"--out=dump", trial_path, "-e", "trial"});
    if (trial.status != 0) fail(trial.output);
    return mend_ghdl_faults(netlist, read_ghdl_dump(trial.output), syntax_tree());
  }

 private:
  // Synthesis passes over a file that the top does not need, such as a testbench that uses a missing library.
  std::string syntax_tree() {
    for (std::vector<std::string> files = files_;;) {
      std::string output = run("--file-to-xml", files).output;
      if (output.find("</root>") != std::string::npos) return output;
      const std::vector<std::string> lines = split(output, '\n');
      const auto has_error = [&](const std::string& file) {
        return std::ranges::any_of(lines, [&](const std::string& line) {
          return line.starts_with(file + ":") && line.find(":warning:") == std::string::npos;
        });
      };
      const auto faulty = std::ranges::find_if(files, has_error);
      if (faulty == files.end() || used_files_.contains(*faulty)) fail(output);
      files.erase(faulty);
    }
  }

  // The work library is a new one, since one that lies in the gadget's folder may be out of date.
  ProcessResult run(const char* action, const std::vector<std::string>& arguments) {
    std::vector<std::string> command = command_words(source_.tools.ghdl);
    command.insert(command.end(), {action, standard_, "-fsynopsys", "-frelaxed", "--work=" + library_,
                                   "--workdir=" + tree_.scratch()});
    command.insert(command.end(), arguments.begin(), arguments.end());
    std::optional<ProcessResult> result = tree_.run(command);
    if (!result) {
      throw InputError(
          "cannot run '{}': {}. VHDL needs GHDL: install it (apt install ghdl-mcode), or name it with --ghdl",
          source_.tools.ghdl, last_system_error());
    }
    return std::move(*result);
  }

  [[noreturn]] void fail(const std::string& log) {
    std::vector<std::string> errors = split(trim(log), '\n');
    // Each warning is followed by its line and a caret.
    while (errors.size() > 3 && errors[0].find(":warning:") != std::string::npos)
      errors.erase(errors.begin(), errors.begin() + 3);
    throw InputError("GHDL could not read the design:\n{}",
                     tree_.with_users_paths(join(errors, "\n").substr(0, 2000)).substr(0, 800));
  }

  const DesignSource& source_;
  SourceTree& tree_;
  std::string library_;
  std::vector<std::string> files_;
  std::set<std::string> used_files_;
  const char* standard_ = "";
};

// For "design.v:12".
const VerilogLine& line_at(const std::vector<VerilogLine>& lines, const std::string& place) {
  static const VerilogLine none;
  const BigInt number = parse_integer(place.substr(place.rfind(':') + 1)).value_or(0);
  return number >= 1 && number <= lines.size() ? lines[number.to_u64() - 1] : none;
}

Netlist read_verilog_of(const std::vector<VerilogLine>& lines, const DesignSource& verilog) {
  const std::string& path = verilog.files[0];
  std::string text;
  for (const VerilogLine& line : lines) text += line.text + "\n";
  write_file(path, text);
  try {
    return read_with_yosys(verilog);
  } catch (const InputError& error) {
    std::string message = error.what();
    if (const size_t at = message.find(path + ":"); at != std::string::npos) {
      const size_t length = message.find_first_not_of("0123456789", at + path.size() + 1) - at;
      message.replace(at, length, "the netlist that GHDL made of " + line_at(lines, message.substr(at, length)).place);
    }
    throw InputError("{}", message);
  }
}

}  // namespace

Netlist read_with_ghdl(const DesignSource& source) {
  SourceTree tree(source);
  GhdlRun ghdl(source, tree);
  GhdlNetlist synthesised = ghdl.synthesise();
  const std::vector<std::string> warnings = ghdl.mend(synthesised);
  for (GhdlModule& module : synthesised.modules) {
    for (GhdlGate& gate : module.gates) {
      gate.place = tree.users_place(gate.place.substr(0, gate.place.rfind(':')));  // without the column
    }
  }
  const std::vector<VerilogLine> lines = ghdl_to_verilog(synthesised);
  Netlist netlist = read_verilog_of(lines, {.files = {tree.scratch() + "/design.v"},
                                            .top = flat_ghdl_name(synthesised.modules[0].name),
                                            .libraries = source.libraries,
                                            .folder = tree.scratch(),
                                            .tools = source.tools});
  std::erase_if(netlist.nets, [&](const auto& entry) { return !line_at(lines, entry.second.source).has_users_name; });
  for (auto& [name, net] : netlist.nets) net.source = line_at(lines, net.source).place;
  for (std::vector<Cell>* cells : {&netlist.cells, &netlist.library_cells}) {
    for (Cell& cell : *cells) cell.source = line_at(lines, cell.source).place;
  }
  tree.describe_reading(netlist);
  netlist.ignores_case = true;
  netlist.warnings.insert(netlist.warnings.end(), warnings.begin(), warnings.end());
  netlist.warnings.emplace_back(
      "GHDL removes the signals on which no output depends, and gives variables no names, so neither is probed");
  return netlist;
}

}  // namespace vgpu
