// What the text of a design says of a net, and its netlist does not. The text is scanned, and not elaborated.
#pragma once

#include <set>

#include "front_ends/netlist/netlist.h"

namespace vgpu {

class VerilogText {
 public:
  // Files in other languages are passed over. Throws InputError.
  explicit VerilogText(const std::vector<std::string>& files);
  VerilogText(const VerilogText&) = delete;

  // Whether a procedural block may give the net a blocking assignment and read it too. In the netlist, such a reader
  // has the assigned value and not the net.
  bool is_read_where_assigned(const std::string& path, const Net& net) const;

  // Whether its declaration has more than one dimension, so that an index means an element there, and not a bit.
  bool is_array(const std::string& path, const Net& net) const;

  // Those that no `ifdef can leave out.
  std::set<std::string> module_names() const;

  // The names that stand before an instance's name or parameters, and some others.
  std::set<std::string> instantiated_names() const;

 private:
  struct Word {
    std::string text;
    size_t line;
  };
  using Words = std::vector<Word>;

  struct Type {
    const Words* words = nullptr;
    size_t end = 0;  // of its packed part
    size_t unpacked_dimensions = 0;
    bool is_only_dimensions = false;
  };

  void note_type(const Words& words, size_t at);
  Words module_at(const std::string& place) const;
  size_t dimensions_before(const Words& words, size_t end, size_t steps) const;

  std::map<std::string, Words> files_;  // by canonical path
  std::map<std::string, Type> types_;
};

}  // namespace vgpu
