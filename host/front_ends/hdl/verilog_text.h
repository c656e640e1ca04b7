// The little that is read from Verilog's text itself, because the netlist cannot show it.
#pragma once

#include <set>
#include <string>
#include <string_view>

namespace vgpu {

// The length of the comment, string, escaped name, word or single character with which the text starts.
size_t verilog_token_length(std::string_view text);

class VerilogText {
 public:
  void scan(std::string_view text, const std::string& path);

  // In every file, nothing of this name is assigned outside the head of a `for` loop.
  bool only_counts_loops(const std::string& name) const {
    return in_loop_heads_.contains(name) && !elsewhere_.contains(name);
  }

  // file:line of the first user-defined primitive, or nothing.
  const std::string& primitive_location() const { return primitive_location_; }

 private:
  std::set<std::string> in_loop_heads_;
  std::set<std::string> elsewhere_;
  std::string primitive_location_;
};

}  // namespace vgpu
