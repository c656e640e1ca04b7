// A gadget's text, and errors that point into it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "support/integers.h"

namespace vgpu {

// Limits far above real use; docs/language.md states them.
constexpr size_t max_source_bytes = size_t{16} << 20;
constexpr size_t max_nesting = 1000;
constexpr size_t max_nodes = 1'000'000;
constexpr size_t max_inputs = 4096;
constexpr size_t max_stages = 100;
constexpr size_t max_block_depth = 100;  // of for, if and calls together
constexpr size_t max_list_depth = 16;
constexpr size_t max_list_length = 1'000'000;
constexpr size_t max_wires = 1'000'000;
constexpr size_t max_passes = 1'000'000;  // of all loops, and calls
constexpr size_t max_steps = 20'000'000;  // terms evaluated and elements copied

struct Source {
  std::string name;    // a built-in's name, or the path as typed
  std::string text;    // decoded
  std::string folder;  // designs are relative to it
};

// A built-in if there is one of that name, else a file.
Source find_source(const std::string& name);
Source find_library(const std::string& name);
Source read_source(const std::string& path);
bool is_same(const Source& a, const Source& b);
std::vector<Source> find_stages(const std::vector<std::string>& names);

// Views into a Source, which must outlive it.
struct Position {
  std::string_view file;
  std::string_view line_text;
  size_t line = 0;
  size_t offset = 0;  // in bytes, from the start of the line

  std::string location() const;

  // file:line:column, the message, and the line with a caret under the place.
  std::string describe(std::string_view message) const;
  [[noreturn]] void fail(std::string_view message) const;
};

}  // namespace vgpu
