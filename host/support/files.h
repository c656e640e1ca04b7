// Reading and writing whole files, with errors that name the file and the cause.
#pragma once

#include <string>
#include <string_view>
#include <utility>

namespace vgpu {

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  int number() const { return number_; }
  bool is_open() const { return number_ >= 0; }

 private:
  int number_;
};

std::string last_system_error();

// These throw InputError if the file is missing, unreadable or larger than `limit` bytes.
std::string read_file(const std::string& path, size_t limit);
std::string read_all(const Descriptor& file, const std::string& path, size_t limit);

// These throw MachineError.
void write_all(int descriptor, std::string_view bytes, const std::string& path);
void write_file(const std::string& path, std::string_view bytes);

// Like write_file, but the earlier contents stay whole if it fails.
void replace_file(const std::string& path, std::string_view bytes);

// Fails now if replace_file would fail later for want of a folder or a permission. Changes nothing.
void check_writable(const std::string& path);

// With its links followed, so that two names of one file are equal. The file need not exist.
std::string canonical_path(const std::string& path);

// Whether the path can stand in a script as it is: it has only letters, digits and "_/.-".
bool is_plain_path(std::string_view path);

// A private folder that is removed with its contents.
class TemporaryFolder {
 public:
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  // Canonical, and free of letters that a tool's script would misread.
  const std::string& path() const { return path_; }

  // Whether its disk or the user's quota takes no more.
  bool is_full() const;

 private:
  std::string path_;
};

}  // namespace vgpu
