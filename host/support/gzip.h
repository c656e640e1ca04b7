// Files that are compressed with gzip.
#pragma once

#include <string>

namespace vgpu {

// The contents, if the bytes are a gzip file, or else the bytes. Throws InputError if the file is damaged, or its
// contents are larger than `limit`.
std::string unzipped(std::string bytes, const std::string& path, size_t limit);

}  // namespace vgpu
