// Reduced ordered binary decision diagrams, with negation on the edges (Bryant, 1986; Brace, Rudell and Bryant, 1990).
// Each attempt has its own and drops it whole, so there is no garbage collection and no lock.
#pragma once

#include "methods/prove/logic/logic.h"
#include "methods/tally/meter.h"

namespace vgpu {

// The levels of a question's variables, and of the variables that stand for its roots. Level 0 is the top.
struct Levels {
  std::vector<u32> of_variable;
  std::vector<u32> of_root;
};

// Operations recurse once for each level.
constexpr size_t max_levels = 20'000;

// Functions are literals of its nodes. Operations throw what the meter throws.
class Diagrams {
 public:
  static constexpr u32 bottom = ~u32{0};

  explicit Diagrams(Meter& meter) : meter_(meter) {}

  // The level must be above those of both branches.
  Literal branch(u32 level, Literal low, Literal high);
  Literal variable(u32 level) { return branch(level, never, always); }
  Literal both(Literal a, Literal b);
  Literal differ(Literal a, Literal b);

  // The functions of some literals of a circuit.
  std::vector<Literal> functions_of(const Logic& logic, std::span<const Literal> literals, const Levels& levels);

  size_t size() const { return nodes_.size(); }
  u32 level(Literal function) const { return nodes_[gate_of(function)].level; }
  Literal child(Literal function, bool is_high) const {
    return negated(nodes_[gate_of(function)].children[is_high ? 1 : 0], is_negated(function));
  }

 private:
  struct Decision {
    u32 level = bottom;
    std::array<Literal, 2> children{};  // the low one is never negated
    u32 next = 0;                       // in its bucket
  };

  struct Memo {
    u64 operands = 0;
    Literal result = never;
  };

  template <Literal (Diagrams::*operation)(Literal, Literal)>
  Literal by_cases(Literal a, Literal b);
  u32& bucket_of(const Decision& node);
  void grow();

  Meter& meter_;
  std::vector<Decision> nodes_ = std::vector<Decision>(1);
  std::vector<u32> buckets_ = std::vector<u32>(256);
  std::vector<Memo> memos_ = std::vector<Memo>(256);
};

}  // namespace vgpu
