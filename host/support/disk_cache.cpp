#include "support/disk_cache.h"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <tuple>
#include <vector>

#include "support/bytes.h"
#include "support/errors.h"
#include "support/files.h"
#include "support/log.h"

namespace vgpu {
namespace {

// Only files with this prefix are ever removed, whatever folder the user names.
constexpr std::string_view cache_entry_prefix = "verify-gpu-cached-";

}  // namespace

std::filesystem::path DiskCache::default_folder() {
  if (const char* own = std::getenv("VERIFY_GPU_CACHE")) return own;
  for (const auto& [variable, below] : {std::pair("XDG_CACHE_HOME", ""), std::pair("HOME", ".cache")}) {
    const char* base = std::getenv(variable);
    if (base != nullptr && *base == '/') return std::filesystem::path(base) / below / "verify-gpu";
  }
  return {};
}

std::filesystem::path DiskCache::path_of(std::string_view key) const {
  return folder_ / fmt::format("{}{:016x}", cache_entry_prefix, checksum(key));
}

std::optional<std::string> DiskCache::find(std::string_view key) const {
  std::error_code ignored;
  if (folder_.empty() || !std::filesystem::is_regular_file(path_of(key), ignored)) return std::nullopt;
  try {
    const std::string bytes = read_file(path_of(key), most_bytes_);
    ByteReader in(bytes);
    if (in.text() != key) return std::nullopt;
    std::string value = in.text();
    if (in.number() != checksum(value) || !in.at_end()) return std::nullopt;
    std::filesystem::last_write_time(path_of(key), std::filesystem::file_time_type::clock::now(), ignored);
    return value;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

void DiskCache::store(std::string_view key, std::string_view value) const {
  if (folder_.empty()) return;
  ByteWriter out;
  out.text(key);
  out.text(value);
  out.number(checksum(value));
  std::string draft = path_of(key).string() + ".XXXXXX";
  try {
    std::filesystem::create_directories(folder_);
    const Descriptor file(mkstemp(draft.data()));
    if (!file.is_open()) throw MachineError("{}", last_system_error());
    write_all(file.number(), out.bytes(), draft);
    std::filesystem::rename(draft, path_of(key));
    evict();
  } catch (const std::runtime_error& error) {
    unlink(draft.c_str());
    log_debug(fmt::format("cannot write the cache in '{}': {}", folder_.string(), error.what()));
  }
}

void DiskCache::evict() const {
  std::vector<std::tuple<std::filesystem::file_time_type, u64, std::filesystem::path>> entries;
  std::error_code error;  // another process may remove a file at any moment
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    if (!entry.path().filename().string().starts_with(cache_entry_prefix)) continue;
    const u64 bytes = entry.file_size(error);
    if (!error) entries.emplace_back(entry.last_write_time(error), bytes, entry.path());
  }
  std::ranges::sort(entries, std::greater());
  u64 kept = 0;
  for (const auto& [used, bytes, path] : entries) {
    if ((kept += bytes) > most_bytes_) std::filesystem::remove(path, error);
  }
}

}  // namespace vgpu
