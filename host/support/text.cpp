#include "support/text.h"

#include <algorithm>
#include <cctype>
#include <numeric>

namespace vgpu {
namespace {

int digit_value(char letter) {
  const auto lower = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return static_cast<int>(std::min<size_t>(std::string_view("0123456789abcdef").find(lower), 16));
}

// A comma is a thousands separator only where it cannot be a decimal comma or a list.
bool has_valid_commas(std::string_view digits) {
  const std::vector<std::string> groups = split(digits, ',');
  return groups.size() == 1 ||
         (groups[0].size() <= 3 &&
          std::all_of(groups.begin() + 1, groups.end(), [](const std::string& group) { return group.size() == 3; }));
}

// Edit distance that ignores case and counts a swap of neighbours as one edit.
size_t edit_distance(std::string_view a, std::string_view b) {
  const auto same = [](unsigned char x, unsigned char y) { return std::tolower(x) == std::tolower(y); };
  std::vector<size_t> older(b.size() + 1);
  std::vector<size_t> old(b.size() + 1);
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (same(a[i - 1], b[j - 1]) ? 0 : 1)});
      if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1])) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::optional<BigInt> parse_integer(std::string_view text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  int base = 10;
  if (text.starts_with("0x") || text.starts_with("0X")) base = 16;
  if (text.starts_with("0b") || text.starts_with("0B")) base = 2;
  if (base != 10) text.remove_prefix(2);
  if (text.empty() || text.size() > max_constant_bits / 4 || digit_value(text.front()) >= base ||
      digit_value(text.back()) >= base || !has_valid_commas(text)) {
    return std::nullopt;
  }
  BigInt value;
  for (const char letter : text) {
    if (letter == '_' || letter == ',') continue;
    if (digit_value(letter) >= base) return std::nullopt;
    value = value * base + digit_value(letter);
  }
  return negative ? -value : value;
}

std::optional<Fraction> parse_fraction(std::string_view text) {
  if (text.find_first_not_of("0123456789./_") != std::string_view::npos) return std::nullopt;
  const size_t mark = text.find_first_of("./");
  const auto whole = parse_integer(text.substr(0, mark));
  if (!whole) return std::nullopt;
  if (mark == std::string_view::npos) return Fraction{*whole};
  const std::string_view tail = text.substr(mark + 1);
  const auto rest = parse_integer(tail);
  if (!rest) return std::nullopt;
  if (text[mark] == '/') return *rest > 0 ? std::optional(Fraction{*whole, *rest}) : std::nullopt;
  const BigInt scale = power(10, tail.size() - std::count(tail.begin(), tail.end(), '_'));
  return Fraction{*whole * scale + *rest, scale};
}

std::string with_commas(const BigInt& value) {
  std::string digits = value.abs().str();
  for (size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return value < 0 ? "-" + digits : digits;
}

std::string readable(const BigInt& value) {
  if (value.abs() < power(10, 15)) return with_commas(value);
  const std::string digits = value.abs().str();
  const std::string rounded = ((value.abs() / power(10, digits.size() - 4) + 5) / 10).str();
  return fmt::format("{}{}.{}e{}", value < 0 ? "-" : "", rounded[0], rounded.substr(1, 2),
                     digits.size() + rounded.size() - 4);
}

std::string readable_duration(double seconds) {
  if (seconds < 10) return fmt::format("{:.2f} s", seconds);
  if (seconds < 120) return fmt::format("{:.0f} s", seconds);
  if (seconds < 7200) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 172800) return fmt::format("{:.1f} h", seconds / 3600);
  return fmt::format("{:.1f} days", seconds / 86400);
}

std::string counted(const BigInt& number, std::string_view noun) {
  return fmt::format("{} {}{}", readable(number), noun, number == 1 ? "" : "s");
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  for (const char letter : text) {
    if (letter == separator) {
      parts.emplace_back();
    } else {
      parts.back() += letter;
    }
  }
  return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string text;
  for (size_t i = 0; i < parts.size(); ++i) text.append(i == 0 ? "" : separator).append(parts[i]);
  return text;
}

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

std::string lower_case(std::string text) {
  for (char& letter : text) letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
  return text;
}

std::string trim(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  return std::string(text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1));
}

bool matches_pattern(std::string_view pattern, std::string_view name) {
  const std::vector<std::string> parts = split(pattern, '*');
  if (parts.size() == 1) return pattern == name;
  if (!name.starts_with(parts.front())) return false;
  name.remove_prefix(parts.front().size());
  for (size_t i = 1; i + 1 < parts.size(); ++i) {
    const size_t found = name.find(parts[i]);
    if (found == std::string_view::npos) return false;
    name.remove_prefix(found + parts[i].size());
  }
  return name.ends_with(parts.back());
}

std::string suggestion(std::string_view name, const std::vector<std::string>& candidates) {
  if (name.size() > 200) return {};
  size_t best_distance = name.size() / 3 + 2;
  const std::string* best = nullptr;
  for (const std::string& candidate : candidates) {
    if (candidate.size() > name.size() + best_distance) continue;
    const size_t distance = edit_distance(name, candidate);
    if (distance < best_distance && distance < std::max(name.size(), candidate.size())) {
      best_distance = distance;
      best = &candidate;
    }
  }
  return best != nullptr ? fmt::format("; did you mean '{}'?", *best) : "";
}

}  // namespace vgpu
