// Results that are costly to make, kept between runs. Nothing here fails: a damaged or unwritable cache is a miss.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "support/integers.h"

namespace vgpu {

// Processes may share one. Each file holds its whole key, so keys with the same hash cannot be confused.
class DiskCache {
 public:
  // With an empty `folder` nothing is kept. Beyond `most_bytes` the entries that were used longest ago go.
  explicit DiskCache(std::filesystem::path folder, u64 most_bytes = u64{1} << 29)
      : folder_(std::move(folder)), most_bytes_(most_bytes) {}

  // $VERIFY_GPU_CACHE, or else verify-gpu in the user's cache folder.
  static std::filesystem::path default_folder();

  std::optional<std::string> find(std::string_view key) const;
  void store(std::string_view key, std::string_view value) const;

 private:
  std::filesystem::path path_of(std::string_view key) const;
  void evict() const;

  std::filesystem::path folder_;
  u64 most_bytes_;
};

}  // namespace vgpu
