#include "support/gzip.h"

#include <zlib.h>

#include <filesystem>

#include "support/errors.h"
#include "support/files.h"
#include "support/stopping.h"

namespace vgpu {

std::string unzipped(std::string bytes, const std::string& path, size_t limit) {
  if (!bytes.starts_with("\x1F\x8B")) return bytes;
  constexpr int gzip_window = 16 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, gzip_window) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
  // The first pass only measures, so that a small file with enormous contents takes no memory.
  const auto pass = [&](std::string* contents) {
    size_t size = 0;
    stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
    stream.avail_in = bytes.size();
    for (int status = Z_OK; status != Z_STREAM_END || stream.avail_in != 0;) {
      throw_if_stopped();
      char buffer[1 << 16];
      stream.next_out = reinterpret_cast<Bytef*>(buffer);
      stream.avail_out = sizeof buffer;
      status = inflate(&stream, Z_NO_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END) throw InputError("'{}' is a damaged or truncated gzip file", path);
      if (status == Z_STREAM_END) inflateReset(&stream);  // `cat` joins gzip files
      size += sizeof buffer - stream.avail_out;
      if (size > limit) throw InputError("'{}' unpacks to more than the limit of {} MiB", path, limit >> 20);
      if (contents != nullptr) contents->append(buffer, sizeof buffer - stream.avail_out);
    }
    return size;
  };
  std::string contents;
  contents.reserve(pass(nullptr));
  pass(&contents);
  return contents;
}

UnzippingReader::UnzippingReader(std::string path, size_t limit)
    : path_(std::move(path)), limit_(limit), buffer_(1 << 18, 0) {
  std::error_code ignored;
  if (std::filesystem::exists(path_, ignored) && !std::filesystem::is_regular_file(path_, ignored))
    throw InputError("cannot read '{}': it is not an ordinary file", path_);
  gzFile opened = gzopen(path_.c_str(), "rbe");
  if (opened == nullptr) throw InputError("cannot read '{}': {}", path_, last_system_error());
  file_.reset(opened, gzclose);
  if (std::filesystem::file_size(path_, ignored) > limit)
    throw InputError("'{}' is larger than the limit of {} MiB", path_, limit >> 20);
}

std::string_view UnzippingReader::next() {
  throw_if_stopped();
  const int size = gzread(file_.get(), buffer_.data(), buffer_.size());
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (size < 0 || status != Z_OK)
    throw InputError("'{}' is a damaged or truncated gzip file, or cannot be read", path_);
  if ((size_ += size) > limit_) throw InputError("'{}' unpacks to more than the limit of {} MiB", path_, limit_ >> 20);
  return {buffer_.data(), static_cast<size_t>(size)};
}

}  // namespace vgpu
