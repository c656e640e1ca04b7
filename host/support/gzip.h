// Files that are compressed with gzip.
#pragma once

#include <memory>
#include <string>

struct gzFile_s;  // NOLINT(readability-identifier-naming): zlib names it

namespace vgpu {

// The contents, if the bytes are a gzip file, or else the bytes. Throws InputError if the file is damaged, or its
// contents are larger than `limit`.
std::string unzipped(std::string bytes, const std::string& path, size_t limit);

// Reads a file piece by piece, and unzips it if it is a gzip file. Both functions throw InputError.
class UnzippingReader {
 public:
  UnzippingReader(std::string path, size_t limit);

  // Empty at the end. It lasts until the next call.
  std::string_view next();

 private:
  std::string path_;
  size_t limit_;
  size_t size_ = 0;
  std::string buffer_;
  std::shared_ptr<gzFile_s> file_;
};

}  // namespace vgpu
