#include "support/files.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>

#include "support/errors.h"

namespace vgpu {

Descriptor::~Descriptor() {
  if (is_open()) close(number_);
}

std::string last_system_error() { return std::generic_category().message(errno); }

std::string read_all(const Descriptor& file, const std::string& path, size_t limit) {
  std::string bytes;
  char buffer[1 << 16];
  while (true) {
    const ssize_t got = read(file.number(), buffer, sizeof buffer);
    if (got == 0) return bytes;
    if (got < 0 && errno != EINTR) throw InputError("cannot read '{}': {}", path, last_system_error());
    if (got > 0) bytes.append(buffer, got);
    if (bytes.size() > limit) throw InputError("'{}' is larger than the limit of {} MiB", path, limit >> 20);
  }
}

std::string read_file(const std::string& path, size_t limit) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.is_open()) throw InputError("cannot read '{}': {}", path, last_system_error());
  return read_all(file, path, limit);
}

void write_all(int descriptor, std::string_view bytes, const std::string& path) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) throw MachineError("cannot write '{}': {}", path, last_system_error());
    if (written > 0) bytes.remove_prefix(written);
  }
}

void write_file(const std::string& path, std::string_view bytes) {
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
  if (!file.is_open()) throw MachineError("cannot write '{}': {}", path, last_system_error());
  write_all(file.number(), bytes, path);
}

void check_writable(const std::string& path) {
  struct stat status {};
  const bool exists = stat(path.c_str(), &status) == 0;
  if (exists && S_ISFIFO(status.st_mode)) return;  // opening a pipe would wait for its reader, or end it
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CLOEXEC | (exists ? 0 : O_CREAT), 0666));
  if (!file.is_open()) throw MachineError("cannot write '{}': {}", path, last_system_error());
  if (!exists) std::filesystem::remove(std::filesystem::canonical(path));
}

TemporaryFolder::TemporaryFolder() : path_(std::filesystem::temp_directory_path() / "verify-gpu-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) throw MachineError("cannot create '{}': {}", path_, last_system_error());
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace vgpu
