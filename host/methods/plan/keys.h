// From the values of a probe's wires to one histogram key, and back.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "circuit/simplifier.h"
#include "circuit/space.h"

namespace vgpu {

// Keys are in the order of the values. Where the declared ranges multiply to at most 2^62 the key is the offset in
// them. Wider values are cut into digits over their proven ranges, and replaced by their rank among the values that
// occur whenever the key would pass 2^62.
class KeyCodec {
 public:
  // Ranks take a pass over the whole space, which may have at most this many points.
  static constexpr u64 max_ranked_points = u64{1} << 26;

  // A value outside its declared range gets the nearest key. Without a space, gives up where ranks are needed.
  // Throws TooWide.
  std::optional<NodeId> encode(Circuit& circuit, std::span<const NodeId> wires, std::span<const Range> declared,
                               const Space* space);

  std::vector<BigInt> decode(u64 key) const;

  bool is_offset() const { return is_offset_; }

  // Differs wherever two codecs give a value different keys.
  std::string signature() const;

 private:
  struct Digit {
    size_t wire;
    BigInt weight;
    Range range;
    std::shared_ptr<const Table> ranks;  // of the key up to and with this digit
  };

  bool is_offset_ = true;
  std::vector<BigInt> lowest_;  // by wire
  std::vector<Digit> digits_;   // most significant first
};

}  // namespace vgpu
