#include "running/state/checkpoint_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "support/errors.h"

namespace vgpu {
namespace {

constexpr size_t no_limit = ~size_t{0};

// A file system without locks does not stop the run.
bool is_held_elsewhere(const Descriptor& file, int mode) {
  return flock(file.number(), mode | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

bool still_has_name(const Descriptor& file, const std::string& path) {
  struct stat opened {};
  struct stat named {};
  return fstat(file.number(), &opened) == 0 && stat(path.c_str(), &named) == 0 && opened.st_ino == named.st_ino;
}

InputError in_use(const std::string& name) { return InputError("'{}' is in use by another process", name); }

}  // namespace

CheckpointFile::CheckpointFile(const std::string& path) : name_(path) {
  std::error_code error;
  path_ = std::filesystem::weakly_canonical(std::filesystem::absolute(path), error);
  if (error) throw MachineError("cannot write '{}': {}", name_, error.message());
  if (!std::filesystem::exists(path_, error)) return;
  if (!std::filesystem::is_regular_file(path_, error)) throw InputError("'{}' is not a regular file", name_);
  held_ = Descriptor(open(path_.c_str(), O_RDWR | O_CLOEXEC));
  if (!held_.is_open()) throw MachineError("cannot write '{}': {}", name_, last_system_error());
  lock(held_);
  if (!still_has_name(held_, path_)) throw in_use(name_);
}

void CheckpointFile::lock(const Descriptor& file) const {
  if (is_held_elsewhere(file, LOCK_EX)) throw in_use(name_);
}

std::optional<std::string> CheckpointFile::read() const {
  if (!held_.is_open()) return std::nullopt;
  return read_all(held_, name_, no_limit);
}

void CheckpointFile::replace(std::string_view bytes) {
  const auto check = [&](bool succeeded) {
    if (!succeeded) throw MachineError("cannot write '{}': {}", name_, last_system_error());
  };
  // The lock on the next version also settles a race between two processes that both found no file.
  const std::string next_path = path_ + ".verify-gpu-new";
  Descriptor next(open(next_path.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666));
  check(next.is_open());
  lock(next);
  if (!still_has_name(next, next_path)) throw in_use(name_);
  try {
    if (!held_.is_open() && access(path_.c_str(), F_OK) == 0) throw in_use(name_);
    if (struct stat old{}; held_.is_open() && fstat(held_.number(), &old) == 0) fchmod(next.number(), old.st_mode);
    check(ftruncate(next.number(), 0) == 0);
    write_all(next.number(), bytes, name_);
    check(fsync(next.number()) == 0);
    check(rename(next_path.c_str(), path_.c_str()) == 0);
  } catch (...) {
    unlink(next_path.c_str());
    throw;
  }
  held_ = std::move(next);
  const Descriptor folder(open(std::filesystem::path(path_).parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  check(folder.is_open() && (fsync(folder.number()) == 0 || errno == EINVAL));
}

std::string read_unheld_file(const std::string& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.is_open()) throw InputError("cannot read '{}': {}", path, last_system_error());
  if (is_held_elsewhere(file, LOCK_SH)) throw in_use(path);
  return read_all(file, path, no_limit);
}

}  // namespace vgpu
