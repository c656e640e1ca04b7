#include "support/encoding.h"

#include <boost/locale/encoding_utf.hpp>

namespace vgpu {
namespace {

template <class Unit>
std::string from_units(std::string_view bytes, bool big_endian) {
  std::basic_string<Unit> units;
  for (size_t at = 0; at + sizeof(Unit) <= bytes.size(); at += sizeof(Unit)) {
    char32_t unit = 0;
    for (size_t i = 0; i < sizeof(Unit); ++i) {
      unit = unit << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? i : sizeof(Unit) - 1 - i)]);
    }
    units.push_back(static_cast<Unit>(unit));
  }
  std::string text = boost::locale::conv::utf_to_utf<char>(units);
  if (bytes.size() % sizeof(Unit) != 0) text += "\xEF\xBF\xBD";  // a cut-off character must not vanish
  return text;
}

// Without a mark, the first character is taken to be ASCII, so its zero bytes give the encoding away.
std::string to_utf8(std::string_view bytes) {
  const auto zero = [&](size_t at) { return at < bytes.size() && bytes[at] == 0; };
  if (zero(0) && zero(1)) return from_units<char32_t>(bytes, true);
  if (zero(2) && zero(3)) return from_units<char32_t>(bytes, false);
  if (bytes.starts_with("\xFE\xFF") || zero(0)) return from_units<char16_t>(bytes, true);
  if (bytes.starts_with("\xFF\xFE") || zero(1)) return from_units<char16_t>(bytes, false);
  return std::string(bytes);
}

}  // namespace

std::string decode_text(std::string_view bytes) {
  const std::string utf8 = to_utf8(bytes);
  std::string_view rest = utf8;
  while (rest.starts_with("\xEF\xBB\xBF")) rest.remove_prefix(3);
  if (rest.ends_with('\x1A')) rest.remove_suffix(1);  // the end-of-file mark of DOS
  std::string text;
  text.reserve(rest.size());
  for (size_t i = 0; i < rest.size(); ++i) {
    if (rest[i] != '\r') {
      text += rest[i];
    } else if (!rest.substr(i + 1).starts_with('\n')) {
      text += '\n';
    }
  }
  return text;
}

std::string printable(std::string_view text) {
  namespace utf = boost::locale::utf;
  std::string clean;
  const char* const end = text.data() + text.size();
  for (const char* at = text.data(); at != end;) {
    const char* const start = at;
    const utf::code_point point = utf::utf_traits<char>::decode(at, end);
    const bool control = (point < 0x20 && point != '\n' && point != '\t') || (point >= 0x7F && point < 0xA0);
    if (control || point == 0xFFFE || point == 0xFFFF || point == utf::illegal || point == utf::incomplete) {
      clean += "\xEF\xBF\xBD";
      if (!control) at = start + 1;
    } else {
      clean.append(start, at);
    }
  }
  return clean;
}

}  // namespace vgpu
