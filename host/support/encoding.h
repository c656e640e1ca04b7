// Text files as editors save them.
#pragma once

#include <string>
#include <string_view>

namespace vgpu {

// Turns UTF-8, UTF-16 or UTF-32, with or without a byte-order mark and with any line ending, into UTF-8 with "\n".
// Bytes of a legacy code page pass through: they are harmless in comments.
std::string decode_text(std::string_view bytes);

// Replaces invalid UTF-8 and control characters (other than tab and newline) by U+FFFD, so that the text is safe in
// JSON, in XML and on a terminal.
std::string printable(std::string_view text);

}  // namespace vgpu
