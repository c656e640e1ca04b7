// Finds wires by name. A net or a bit of a design becomes a wire of the job when it is first asked for.
#pragma once

#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "front_ends/language/scope.h"

namespace vgpu {

class WireIndex {
 public:
  struct Origin {
    Design* design;
    Site site;
  };

  explicit WireIndex(Scope& scope) : scope_(scope) {}

  size_t find(const std::string& name);

  // Those whose names match, with or without their lines and passes, but for nets of which every bit is skipped.
  std::vector<size_t> find_all(std::string_view pattern);

  // The same, but a net gives each of its bits, and bits and unnamed signals match by their own names too.
  std::vector<size_t> find_bits(const std::string& pattern);

  // Null for a wire of the gadget.
  const Origin* origin_of(size_t wire) const;

  Scope& scope() { return scope_; }

 private:
  std::vector<size_t> own_wires(std::string_view pattern);
  size_t add(Design& design, Site site);
  std::optional<size_t> try_to_find(const std::string& name);

  // The declared wires, then every net.
  std::vector<std::string> names();

  Scope& scope_;
  std::map<std::string, size_t> known_;
  // By design, bit and cycle. A bit is reported under each of its names, and two bits may have one name.
  std::map<std::tuple<const Design*, Bit, std::optional<u32>, std::string>, size_t> bits_;
  std::map<size_t, Origin> origins_;
  size_t indexed_ = 0;
};

}  // namespace vgpu
