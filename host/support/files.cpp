#include "support/files.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <random>
#include <system_error>

#include "support/errors.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

[[noreturn]] void fail_to_write(const std::string& path) {
  throw MachineError("cannot write '{}': {}", path, last_system_error());
}

// The room is reserved first, so a full disk fails before the earlier contents are touched.
void overwrite_in_place(const std::string& path, std::string_view bytes) {
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666));
  if (!file.is_open()) fail_to_write(path);
  const auto size = static_cast<off_t>(bytes.size());
  if (size != 0 && fallocate(file.number(), FALLOC_FL_KEEP_SIZE, 0, size) != 0 && errno != EOPNOTSUPP)
    fail_to_write(path);
  write_all(file.number(), bytes, path);
  if (ftruncate(file.number(), size) != 0) fail_to_write(path);
}

// The file that writing to the path would create or change. Empty for a device, a pipe, and a name such as /dev/stdout,
// whose file another process holds open.
std::filesystem::path regular_target(std::filesystem::path path) {
  constexpr int most_links = 40;
  std::error_code error;
  for (int links = 0; links < most_links; ++links) {
    const auto folder = std::filesystem::canonical(std::filesystem::absolute(path, error).parent_path(), error);
    if (error || folder.string().starts_with("/proc/")) return {};
    path = folder / path.filename();
    const auto status = std::filesystem::symlink_status(path, error);
    if (!std::filesystem::exists(status) || std::filesystem::is_regular_file(status)) return path;
    if (!std::filesystem::is_symlink(status)) return {};
    path = folder / std::filesystem::read_symlink(path, error);
  }
  return {};
}

}  // namespace

Descriptor::~Descriptor() {
  if (is_open()) close(number_);
}

std::string last_system_error() { return std::generic_category().message(errno); }

std::string read_all(const Descriptor& file, const std::string& path, size_t limit) {
  const auto check_size = [&](size_t size) {
    if (size > limit) throw InputError("'{}' is larger than the limit of {} MiB", path, limit >> 20);
  };
  constexpr size_t long_read = size_t{1} << 26;
  std::string bytes;
  if (struct stat status{}; fstat(file.number(), &status) == 0 && S_ISREG(status.st_mode)) {
    check_size(status.st_size);
    bytes.reserve(status.st_size);
  }
  char buffer[1 << 16];
  while (true) {
    pollfd waiting{file.number(), POLLIN, 0};
    const bool is_ready = poll(&waiting, 1, 50) > 0;
    if (!is_ready || bytes.size() > long_read) throw_if_stopped();
    if (!is_ready) continue;
    const ssize_t got = read(file.number(), buffer, sizeof buffer);
    if (got == 0) return bytes;
    if (got < 0 && errno != EINTR && errno != EAGAIN)
      throw InputError("cannot read '{}': {}", path, last_system_error());
    if (got > 0) bytes.append(buffer, got);
    check_size(bytes.size());
  }
}

std::string read_file(const std::string& path, size_t limit) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));  // a pipe's wait can then be stopped
  if (!file.is_open()) throw InputError("cannot read '{}': {}", path, last_system_error());
  return read_all(file, path, limit);
}

void write_all(int descriptor, std::string_view bytes, const std::string& path) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_to_write(path);
    if (written > 0) bytes.remove_prefix(written);
  }
}

void write_file(const std::string& path, std::string_view bytes) {
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
  if (!file.is_open()) fail_to_write(path);
  write_all(file.number(), bytes, path);
}

void replace_file(const std::string& path, std::string_view bytes) {
  const std::filesystem::path target = regular_target(path);
  if (target.empty()) return write_file(path, bytes);
  check_writable(path);
  const std::string draft = target.parent_path() / fmt::format(".verify-gpu-{}-{}", getpid(), std::random_device()());
  const Descriptor file(open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (!file.is_open() && (errno == ENOSPC || errno == EDQUOT)) fail_to_write(path);
  if (!file.is_open()) return overwrite_in_place(path, bytes);  // the folder is read-only, and the file is not
  try {
    if (struct stat old{}; stat(target.c_str(), &old) == 0) fchmod(file.number(), old.st_mode);
    write_all(file.number(), bytes, path);
    if (fsync(file.number()) != 0 && errno != EINVAL) fail_to_write(path);
  } catch (const MachineError&) {
    unlink(draft.c_str());
    throw;
  }
  if (rename(draft.c_str(), target.c_str()) == 0) return;
  unlink(draft.c_str());
  overwrite_in_place(path, bytes);  // a file that is mounted into a container cannot be replaced
}

void check_writable(const std::string& path) {
  struct stat status {};
  const bool exists = stat(path.c_str(), &status) == 0;
  if (exists && S_ISFIFO(status.st_mode)) return;  // opening a pipe would wait for its reader, or end it
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CLOEXEC | (exists ? 0 : O_CREAT), 0666));
  if (!file.is_open()) fail_to_write(path);
  if (!exists) std::filesystem::remove(std::filesystem::canonical(path));
}

std::string canonical_path(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(path, ignored);
}

bool is_plain_path(std::string_view path) {
  return path.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_/.-") ==
         std::string_view::npos;
}

TemporaryFolder::TemporaryFolder() {
  std::error_code error;
  const std::filesystem::path preferred = std::filesystem::temp_directory_path(error);
  if (error) throw MachineError("the temporary folder (TMPDIR) is unusable: {}", error.message());
  const std::string parent = std::filesystem::canonical(preferred, error);
  path_ = (!error && is_plain_path(parent) ? parent : "/tmp") + "/verify-gpu-XXXXXX";
  if (mkdtemp(path_.data()) == nullptr) throw MachineError("cannot create '{}': {}", path_, last_system_error());
}

bool TemporaryFolder::is_full() const try {
  write_file(path_ + "/room", std::string(size_t{1} << 16, ' '));
  return false;
} catch (const MachineError&) {
  return true;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace vgpu
