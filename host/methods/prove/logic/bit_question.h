// A question on gates that stands alone: what diagrams, the search and the solver are given.
#pragma once

#include <map>

#include "methods/prove/logic/blasted.h"

namespace vgpu {

// What an input is to a question. It asks whether the distribution of its roots, over the masks, changes with the asked
// inputs at some value of the known ones.
enum class Part : u8 { mask, asked, known };
using PartOf = std::function<Part(InputId)>;

// By variable.
using Valuation = std::vector<bool>;

struct BitQuestion {
  struct Variable : InputBit {
    Part part = Part::mask;
  };

  Logic logic;
  std::vector<Variable> variables;  // in the order of Logic::walk
  std::vector<Literal> roots;       // distinct gates, shallow ones first
  std::vector<Literal> digits;      // the roots by significance, as literals of their indices
  std::map<InputId, BigInt> sizes;  // of the inputs that have a variable which is not free
  std::array<Literal, 3> validities{always, always, always};

  // Whether the inputs of that part are within their ranges.
  Literal is_valid(Part part) const { return validities[static_cast<u8>(part)]; }

  // How many valuations of that part are.
  BigInt tuples(Part part) const;
  size_t bits(Part part) const;

  // How many gates read a mask.
  size_t masked_gates() const;

  // The variables input by input, each from its highest bit.
  std::vector<u32> from_the_top() const;

  // Gives each input of that part the valid distance from its lowest value that `pick` chooses below a size.
  void set(Valuation& valuation, Part part, const std::function<BigInt(const BigInt& size)>& pick) const;

  std::vector<bool> roots_at(const Valuation& valuation) const;

  // A question on the masks alone. Its one root is set where they are valid and give that value, while the other
  // variables are as in the valuation. Masks that are roots themselves are pinned too, so it may have fewer variables.
  BitQuestion giving(const std::vector<bool>& value, const Valuation& valuation) const;
};

// The roots have `value` for that many valid tuples of masks, under two valuations that differ only in what is asked.
struct BitLeak {
  std::array<Valuation, 2> sides;  // the first with a count has masks that give the value
  std::vector<bool> value;
  std::array<BigInt, 2> counts;
};

}  // namespace vgpu
