// A file that one process holds and replaces atomically.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "support/files.h"

namespace vgpu {

// The lock is on the file itself, and each new version is locked before it takes the name. So there is no moment at
// which the name is free, and no lock file that could be left behind.
class CheckpointFile {
 public:
  // Throws InputError if another process holds it.
  explicit CheckpointFile(const std::string& path);

  // Nothing if the file does not exist yet.
  std::optional<std::string> read() const;

  // After a crash at any point the file has the old bytes or the new ones. Throws MachineError and keeps the old.
  void replace(std::string_view bytes);

 private:
  void lock(const Descriptor& file) const;

  std::string name_;  // as the user gave it
  std::string path_;  // with links followed
  Descriptor held_;
};

// For a reader: fails if a running process holds the file.
std::string read_unheld_file(const std::string& path);

}  // namespace vgpu
