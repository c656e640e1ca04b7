// A design's files, as Yosys or GHDL gets to see them.
//
// A tool finds headers and tables by their paths from the working folder and from the file that names them. So a file
// that is copied elsewhere may come to mean something else, and ordinarily the tool reads the user's files where they
// lie. But a tool cannot read a file with a byte-order mark, in UTF-16 or zipped, and its script cannot hold every
// name. Then it runs in a mirror of the whole file system: a tree of links, in which the design's files are decoded
// copies in their own places, and an awkward name has a plain one beside it. Every relative path leads to the same
// text there.
#pragma once

#include <filesystem>
#include <set>

#include "front_ends/hdl/design_source.h"
#include "support/files.h"
#include "support/process.h"

namespace vgpu {

// The name after each `include and $readmem, in comments too. Nothing for one that is computed or has an escape.
std::vector<std::optional<std::string>> names_read_by(std::string_view text);

class SourceTree {
 public:
  // Throws InputError if a file cannot be read, and MachineError if the mirror cannot be written.
  explicit SourceTree(const DesignSource& source);

  // For the tool's script and results.
  const std::string& scratch() const { return scratch_.path(); }

  // A file or a folder of the source, as a plain and absolute path.
  std::string for_tool(const std::string& path);

  // A "file:line" from the tool's results, and a message of the tool, with the paths as the user would write them.
  std::string users_place(const std::string& place);
  std::string with_users_paths(const std::string& message);

  // Runs the tool in the gadget's folder. Nothing, with errno set, if it cannot be started. Throws MachineError if it
  // fails for want of memory or of room on the disk.
  std::optional<ProcessResult> run(const std::vector<std::string>& command,
                                   const std::function<void(const std::string&)>& watch = {});

  std::string working_folder() const { return base_; }

  // The design's files, and all that a string in one of them could name.
  std::vector<std::string> known_files() const;

  // Whether a file that the tool has read is among those, or is no file of the user's.
  bool knows(const std::string& seen) const;

  // Takes note of a file that the tool has read. Throws InputError if the tool must have misread it.
  void note_read(const std::string& seen);

  // Adds the files that the tool may have read, and a warning for each that hid another.
  void describe_reading(Netlist& netlist) const;

 private:
  using Path = std::filesystem::path;

  void add_file(const Path& file, std::string bytes, bool may_name_others);
  void add_named_file(const std::string& name, const Path& naming_file);
  bool needs_mirror() const;
  Path mirror_folder(const Path& folder);
  void mirror_file(const Path& file);
  std::optional<Path> real_path(const std::string& seen) const;
  const std::string& for_user(const std::string& seen);
  std::string spelling_of(const Path& real) const;
  std::string wasm_mounts() const;

  TemporaryFolder scratch_;
  Path base_;                       // the gadget's folder
  std::vector<Path> folders_;       // in which names are looked up
  std::set<Path> include_folders_;  // those of them that the user has named
  std::map<Path, std::string> spellings_;
  std::map<Path, std::optional<std::string>> files_;  // with its text, if a tool cannot read the file itself
  std::set<Path> read_;
  Path mirror_;  // empty if there is none
  std::set<Path> mirrored_;
  std::map<Path, Path> aliases_;  // the real name, by the plain one
  std::map<std::string, std::string> restored_;
};

}  // namespace vgpu
