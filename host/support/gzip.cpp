#include "support/gzip.h"

#include <zlib.h>

#include <memory>

#include "support/errors.h"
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

}  // namespace vgpu
