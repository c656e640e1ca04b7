#include "front_ends/hdl/tool_cache.h"

#include <unistd.h>

#include <algorithm>

#include "support/bytes.h"
#include "support/disk_cache.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/text.h"

namespace vgpu {
namespace {

constexpr size_t most_kept_bytes = size_t{1} << 28;

// Each run has another scratch folder, whose name the script and the results hold.
constexpr std::string_view scratch_mark = "\x01scratch\x01";

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (size_t at = 0; (at = text.find(from)) != std::string_view::npos; text.remove_prefix(at + from.size()))
    result.append(text.substr(0, at)).append(to);
  return result.append(text);
}

// For a word of the command that names a file: its real place, its size and its age.
std::string stamp_of(const std::string& word, bool is_program) {
  std::filesystem::path file = word;
  const char* path = std::getenv("PATH");
  for (const std::string& folder :
       split(is_program && path != nullptr && word.find('/') == std::string::npos ? path : "", ':')) {
    if (folder.empty() || access((std::filesystem::path(folder) / word).c_str(), X_OK) != 0) continue;
    file = std::filesystem::path(folder) / word;
    break;
  }
  std::error_code error;
  if (!std::filesystem::is_regular_file(file, error)) return "";
  return fmt::format("{} {} {}", std::filesystem::canonical(file, error).string(),
                     std::filesystem::file_size(file, error),
                     std::filesystem::last_write_time(file, error).time_since_epoch().count());
}

// No scan knows which file such a line reads.
bool computes_a_name(std::string_view text) {
  return std::ranges::any_of(names_read_by(text), [](const auto& name) { return !name; });
}

}  // namespace

ToolCache::ToolCache(const SourceTree& tree, std::vector<std::string> command, std::vector<std::string> inputs,
                     std::vector<std::string> outputs)
    : tree_(tree),
      scratch_name_(std::filesystem::path(tree.scratch()).filename()),
      command_(std::move(command)),
      inputs_(std::move(inputs)),
      outputs_(std::move(outputs)),
      key_(key()) {}

std::string ToolCache::key() const try {
  if (DiskCache::default_folder().empty()) return "";
  ByteWriter out;
  out.text(tree_.working_folder());
  for (const std::string& word : command_) {
    out.text(replaced(word, scratch_name_, scratch_mark));
    if (!word.starts_with(tree_.scratch())) out.text(stamp_of(word, &word == command_.data()));
  }
  for (const std::string& input : inputs_) {
    const std::string text = read_file(input, most_kept_bytes);
    if (!names_read_by(text).empty()) return "";  // The files that a define names are not watched.
    out.text(replaced(text, scratch_name_, scratch_mark));
  }
  for (const std::string& file : tree_.known_files()) {
    const std::string text = read_design_text(file, most_kept_bytes);
    if (computes_a_name(text) || out.bytes().size() > most_kept_bytes / 2) return "";
    out.text(file);
    out.text(canonical_path(file));
    out.text(text);
  }
  return out.bytes();
} catch (const InputError&) {
  return "";
}

std::optional<std::string> ToolCache::restore() const {
  const std::optional<std::string> kept =
      key_.empty() ? std::nullopt : DiskCache(DiskCache::default_folder()).find(key_);
  if (!kept) return std::nullopt;
  ByteReader in(*kept);
  for (const std::string& output : outputs_) write_file(output, replaced(in.text(), scratch_mark, scratch_name_));
  log_debug("the netlist is taken from the cache");
  return replaced(in.text(), scratch_mark, scratch_name_);
}

void ToolCache::store(const std::string& log) const try {
  if (key_.empty() || key() != key_) return;
  ByteWriter out;
  for (const std::string& output : outputs_)
    out.text(replaced(read_file(output, most_kept_bytes), scratch_name_, scratch_mark));
  out.text(replaced(log, scratch_name_, scratch_mark));
  DiskCache(DiskCache::default_folder()).store(key_, out.bytes());
} catch (const InputError&) {
  return;  // The netlist is too large to keep.
}

}  // namespace vgpu
