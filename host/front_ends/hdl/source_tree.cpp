#include "front_ends/hdl/source_tree.h"

#include <algorithm>
#include <csignal>

#include "support/encoding.h"
#include "support/errors.h"
#include "support/gzip.h"
#include "support/stopping.h"
#include "support/text.h"

namespace vgpu {
namespace {

namespace fs = std::filesystem;

// A tool looks beside a file's own name, so a link in the last place is not followed.
fs::path in_real_folder(const fs::path& file) {
  std::error_code error;
  const fs::path folder = fs::canonical(fs::absolute(file, error).parent_path(), error);
  return error ? fs::path() : folder / file.filename();
}

bool is_file(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

// The tools take Windows' line ends as they are.
bool is_same_to_a_tool(std::string bytes, const std::string& text) {
  std::erase(bytes, '\r');
  return bytes == text;
}

// Any string may be the name of a header or a table. This guess decides what is decoded, what no report may replace
// and what the cache watches, and never which file the tool reads.
std::set<std::string> strings_in(std::string_view text, bool is_vhdl) {
  std::set<std::string> strings;
  const char* starts = is_vhdl ? "\"-/" : "\"/";
  for (size_t at = 0; (at = text.find_first_of(starts, at)) != std::string_view::npos; ++at) {
    const std::string_view rest = text.substr(at);
    const size_t end = rest.starts_with(is_vhdl ? "--" : "//") ? text.find('\n', at)
                       : rest.starts_with("/*")                ? text.find("*/", at)
                       : rest.starts_with('"')                 ? text.find_first_of("\"\n", at + 1)
                                                               : at;
    if (end == std::string_view::npos) break;
    if (rest.starts_with('"') && !text.substr(0, at).ends_with("$dumpfile("))
      strings.emplace(text.substr(at + 1, end - at - 1));
    at = end;
  }
  // An escape may have misled that scan, and the cache must not miss these.
  for (const std::optional<std::string>& name : names_read_by(text)) {
    if (name) strings.insert(*name);
  }
  return strings;
}

// The WebAssembly build of Yosys has a /tmp and a /share of its own, so it can only be given folders below those.
fs::path mount_point_of(const fs::path& folder) {
  fs::path point;
  for (const fs::path& part : folder) {
    point /= part;
    if (point != "/" && point != "/tmp" && point != "/share") return point;
  }
  return {};
}

}  // namespace

std::vector<std::optional<std::string>> names_read_by(std::string_view text) {
  std::vector<std::optional<std::string>> names;
  for (const std::string_view keyword : {"`include", "$readmem"}) {
    for (size_t at = 0; (at = text.find(keyword, at)) != std::string_view::npos;) {
      at = std::min(text.find_first_not_of("bh( \t", at + keyword.size()), text.size());
      const std::string_view quoted = text.substr(at, text.find_first_of("\"\n", at + 1) - at);
      const bool is_plain = quoted.starts_with('"') && quoted.find_first_of("\\`") == std::string_view::npos;
      names.push_back(is_plain ? std::optional(std::string(quoted.substr(1))) : std::nullopt);
    }
  }
  return names;
}

SourceTree::SourceTree(const DesignSource& source) try
    : base_(fs::canonical(source.folder.empty() ? "." : source.folder)) {
  spellings_[base_] = source.folder;
  const auto add_folder = [&](const Path& real, const std::string& spelling) {
    if (std::ranges::count(folders_, real) == 0) folders_.push_back(real);
    spellings_[real] = spelling;
  };
  for (const std::string& folder : source.include_folders) {
    std::error_code ignored;
    if (!fs::is_directory(folder, ignored)) throw InputError("the include folder '{}' does not exist", folder);
    add_folder(*include_folders_.insert(fs::canonical(folder)).first, folder);
  }
  for (const std::string& file : source.files) {
    if (!is_file(file)) read_file(file, 0);  // for its error
    add_folder(in_real_folder(file).parent_path(), Path(file).parent_path());
    spellings_[in_real_folder(file)] = file;
    spellings_.emplace(fs::canonical(file), file);
  }
  for (const std::string& file : source.files) {
    if (!files_.contains(in_real_folder(file)))
      add_file(in_real_folder(file), read_file(file, max_netlist_bytes), kind_of_file(file) != FileKind::json);
  }
  if (!needs_mirror()) return;
  mirror_ = scratch() + "/mirror";
  mirror_folder(base_);
  for (const Path& folder : folders_) mirror_folder(folder);
  for (const auto& entry : files_) mirror_file(entry.first);
} catch (const fs::filesystem_error& error) {
  throw MachineError("cannot prepare the design's files: {}", error.what());
}

void SourceTree::add_file(const Path& file, std::string bytes, bool may_name_others) {
  std::string text = decode_text(unzipped(bytes, spelling_of(file), max_netlist_bytes));
  const std::set<std::string> names =
      may_name_others ? strings_in(text, kind_of_file(file) == FileKind::vhdl) : std::set<std::string>();
  const bool is_readable = is_same_to_a_tool(std::move(bytes), text);
  files_[file] = is_readable ? std::nullopt : std::optional(std::move(text));
  for (const std::string& name : names) add_named_file(name, file);
}

void SourceTree::add_named_file(const std::string& name, const Path& naming_file) {
  throw_if_stopped();
  const Path beside = naming_file.parent_path() / name;
  // Slang also looks beside the target of a link.
  std::vector<Path> places{base_ / name, beside, fs::canonical(naming_file).parent_path() / name};
  for (const Path& folder : folders_) places.push_back(folder / name);
  std::erase_if(places, [](const Path& place) { return !is_file(place); });
  for (const Path& place : places) {
    const Path file = in_real_folder(place);
    try {
      if (!files_.contains(file)) add_file(file, read_file(file, max_netlist_bytes), true);
    } catch (const InputError&) {
      continue;  // If the tool does need the file, it will say so.
    }
  }
}

bool SourceTree::needs_mirror() const {
  const auto is_awkward = [](const Path& folder) {
    return !is_plain_path(folder.string()) || mount_point_of(folder).empty();
  };
  return std::ranges::any_of(folders_, is_awkward) || std::ranges::any_of(files_, [&](const auto& entry) {
           return entry.second || (spellings_.contains(entry.first) && !is_plain_path(entry.first.string()));
         });
}

// Makes the folder a real one in the mirror, with a link for each of its entries.
SourceTree::Path SourceTree::mirror_folder(const Path& folder) {
  Path own = folder == "/" ? mirror_ : mirror_ / folder.relative_path();
  if (!mirrored_.insert(folder).second) return own;
  if (folder != "/") mirror_folder(folder.parent_path());
  fs::remove(own);
  fs::create_directory(own);
  std::error_code error;  // A folder on the way may be closed to listing, and a link may dangle.
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    throw_if_stopped();
    const Path target =
        entry.is_symlink(error) ? fs::canonical(entry.path(), error).lexically_relative(folder) : entry.path();
    if (!target.empty()) fs::create_symlink(target, own / entry.path().filename());
  }
  return own;
}

// Every file is copied, since the WebAssembly build of Yosys follows no link out of the mirror.
void SourceTree::mirror_file(const Path& file) {
  mirror_folder(file.parent_path());
  const Path real = fs::canonical(file);
  const Path own = mirror_folder(real.parent_path()) / real.filename();
  fs::remove(own);
  const std::optional<std::string>& text = files_.at(file);
  write_file(own, text ? *text : read_file(file, max_netlist_bytes));
}

std::string SourceTree::for_tool(const std::string& path) try {
  const Path named = path.empty() ? "." : path;
  Path real = fs::is_directory(named) ? fs::canonical(named) : in_real_folder(named);
  if (mirror_.empty()) return real;
  Path plain = mirror_;
  for (const Path& part : real.relative_path()) {
    Path name = part;
    if (!is_plain_path(part.string())) {
      name = fmt::format("verify-gpu-alias-{}", aliases_.size());
      aliases_[name] = part;
      fs::create_symlink(part, plain / name);
    }
    plain /= name;
  }
  return plain;
} catch (const fs::filesystem_error& error) {
  throw MachineError("cannot prepare the design's files: {}", error.what());
}

// Slang writes a path from the working folder, which for the WebAssembly build is the root.
std::optional<SourceTree::Path> SourceTree::real_path(const std::string& seen) const {
  const Path working = mirror_.empty() ? base_ : mirror_ / base_.relative_path();
  for (const Path& place : {working / seen, "/" / Path(seen), working / Path(seen).relative_path()}) {
    if (!is_file(place)) continue;
    Path real = in_real_folder(place);
    if (const auto alias = aliases_.find(real.filename()); alias != aliases_.end())
      real.replace_filename(alias->second);
    const bool is_mirrored = !mirror_.empty() && real.string().starts_with(mirror_.string() + "/");
    return is_mirrored ? "/" / real.lexically_relative(mirror_) : real;
  }
  return std::nullopt;
}

std::string SourceTree::spelling_of(const Path& real) const {
  if (const auto own = spellings_.find(real); own != spellings_.end()) return own->second;
  for (Path folder = real.parent_path(); folder != "/"; folder = folder.parent_path()) {
    if (const auto known = spellings_.find(folder); known != spellings_.end())
      return known->second / real.lexically_relative(folder);
  }
  std::error_code ignored;
  return Path(spellings_.at(base_)).is_absolute() || !files_.contains(real) ? real : fs::proximate(real, ignored);
}

const std::string& SourceTree::for_user(const std::string& seen) {
  const auto [entry, is_new] = restored_.try_emplace(seen, seen);
  if (const auto real = is_new ? real_path(seen) : std::nullopt) entry->second = spelling_of(*real);
  return entry->second;
}

std::string SourceTree::users_place(const std::string& place) {
  const size_t colon = place.rfind(':');
  return colon == std::string::npos ? place : for_user(place.substr(0, colon)) + place.substr(colon);
}

std::string SourceTree::with_users_paths(const std::string& message) {
  std::vector<std::string> lines = split(message, '\n');
  for (std::string& line : lines) {
    // A place at the start of a line may hold spaces. Elsewhere a path is one word.
    size_t at = std::min(line.find(':'), line.size());
    std::string restored = for_user(line.substr(0, at));
    if (restored == line.substr(0, at)) std::tie(restored, at) = std::pair("", 0);
    while (at < line.size()) {
      const size_t end = std::max(std::min(line.find_first_of(" :'`\"()$,", at), line.size()), at + 1);
      const std::string word = line.substr(at, end - at);
      restored += word.find('/') != std::string::npos ? for_user(word) : word;
      at = end;
    }
    line = std::move(restored);
  }
  return join(lines, "\n");
}

// The WebAssembly build of Yosys sees only the folders that are listed for it, and takes the root for its working one.
std::string SourceTree::wasm_mounts() const {
  std::string mounts = "/=.";
  std::string upwards = "..";
  for (Path folder = base_; folder != "/"; folder = folder.parent_path(), upwards += "/..")
    mounts += fmt::format(":/{0}={0}", upwards);
  std::set<Path> points{mount_point_of(scratch())};
  for (const Path& folder : mirror_.empty() ? folders_ : std::vector<Path>()) points.insert(mount_point_of(folder));
  for (const Path& point : points) mounts += fmt::format(":{0}={0}", point.string());
  return mounts;
}

std::optional<ProcessResult> SourceTree::run(const std::vector<std::string>& command,
                                             const std::function<void(const std::string&)>& watch) {
  std::optional<ProcessResult> result = run_process(command, mirror_.empty() ? base_ : mirror_ / base_.relative_path(),
                                                    {"YOWASP_MOUNT=" + wasm_mounts(), "TMPDIR=" + scratch()}, watch);
  if (!result) return result;
  // A tool may end well though its results were cut short.
  if (result->status == 128 + SIGXFSZ || scratch_.is_full()) {
    throw MachineError("{} could not write its results in '{}', which is full; name another folder in TMPDIR",
                       command[0], Path(scratch()).parent_path().string());
  }
  if (result->status == 128 + SIGKILL) throw MachineError("{} was killed, perhaps for want of memory", command[0]);
  return result;
}

std::vector<std::string> SourceTree::known_files() const {
  std::vector<std::string> files;
  for (const auto& entry : files_) files.push_back(entry.first);
  return files;
}

bool SourceTree::knows(const std::string& seen) const {
  const std::optional<Path> real = real_path(seen);
  return !real || real->parent_path() == scratch() || files_.contains(*real);
}

void SourceTree::note_read(const std::string& seen) {
  const std::optional<Path> real = real_path(seen);
  if (!real || real->parent_path() == scratch() || !read_.insert(*real).second) return;
  const bool bypasses_mirror = !mirror_.empty() && seen == *real;
  if (files_.contains(*real) && !bypasses_mirror) return;
  if (!is_same_to_a_tool(read_file(*real, max_netlist_bytes), read_design_text(*real))) {
    throw InputError(
        "'{}' has a byte-order mark or another encoding, and the design names it by an absolute or a "
        "computed path, so it cannot be converted; save it as plain UTF-8",
        spelling_of(*real));
  }
}

void SourceTree::describe_reading(Netlist& netlist) const {
  for (const auto& entry : files_) netlist.files_read.push_back(entry.first);
  netlist.files_read.insert(netlist.files_read.end(), read_.begin(), read_.end());
  std::set<Path> folders(folders_.begin(), folders_.end());
  for (const Path& file : read_) folders.insert(file.parent_path());
  std::set<Path> homes = folders;
  homes.insert(base_);
  std::set<std::pair<Path, Path>> hidden;
  for (const Path& taken : read_) {
    for (const Path& home : spellings_.contains(taken) ? std::set<Path>() : homes) {
      const Path name = taken.lexically_relative(home);
      for (const Path& folder : home == base_ ? folders : *name.begin() != ".." ? include_folders_ : std::set<Path>()) {
        const Path other = in_real_folder(folder / name);
        if (is_file(other) && !read_.contains(other) && read_design_text(taken) != read_design_text(other))
          hidden.emplace(taken, other);
      }
    }
  }
  for (const auto& [taken, other] : hidden) {
    netlist.warnings.push_back(fmt::format("Yosys has read '{}' and not '{}', which comes later in its search",
                                           spelling_of(taken), spelling_of(other)));
  }
}

}  // namespace vgpu
