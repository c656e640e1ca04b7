#include "front_ends/hdl/design_source.h"

#include <algorithm>

#include "front_ends/hdl/file_list.h"
#include "front_ends/hdl/ghdl.h"
#include "front_ends/hdl/yosys.h"
#include "support/encoding.h"
#include "support/errors.h"
#include "support/files.h"
#include "support/gzip.h"
#include "support/text.h"

namespace vgpu {
namespace {

Netlist read_files(const DesignSource& source) {
  const auto count = [&](FileKind kind) { return std::ranges::count(source.files, kind, kind_of_file); };
  const bool has_preprocessing = !source.include_folders.empty() || !source.defines.empty();
  if (count(FileKind::vhdl) != 0) {
    if (count(FileKind::vhdl) != std::ssize(source.files) || has_preprocessing)
      throw InputError("a design in VHDL takes only VHDL files, and no include or define");
    return read_with_ghdl(source);
  }
  if (count(FileKind::json) == 0) return read_with_yosys(source);
  if (source.files.size() > 1 || has_preprocessing || !source.params.empty())
    throw InputError("a JSON netlist stands alone: it takes no other file, include, define or param");
  if (!source.libraries.empty()) return read_with_yosys(source);
  Netlist netlist = read_netlist(read_design_text(source.files[0]), source.top, source.files[0]);
  netlist.files_read = source.files;
  return netlist;
}

}  // namespace

FileKind kind_of_file(const std::string& path) {
  std::string name = lower_case(path);
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  if (name.ends_with(".sv") || name.ends_with(".svh")) return FileKind::system_verilog;
  if (name.ends_with(".vhd") || name.ends_with(".vhdl")) return FileKind::vhdl;
  if (name.ends_with(".json")) return FileKind::json;
  if (name.ends_with(".f") || name.ends_with(".vf") || name.ends_with(".flist")) return FileKind::list;
  if (name.ends_with(".vcd")) return FileKind::waveforms;
  return name.ends_with(".lib") ? FileKind::liberty : FileKind::verilog;
}

std::string read_design_text(const std::string& path, size_t limit) {
  return decode_text(unzipped(read_file(path, limit), path, limit));
}

Netlist load_netlist(const DesignSource& source) {
  const ListedSource listed = expand_file_lists(source);
  Netlist netlist = read_files(listed.source);
  netlist.files_read.insert(netlist.files_read.end(), listed.lists.begin(), listed.lists.end());
  netlist.warnings.insert(netlist.warnings.end(), listed.warnings.begin(), listed.warnings.end());
  return netlist;
}

}  // namespace vgpu
