// One question's own copy of its cone, after all rewrites on words.
#pragma once

#include "methods/prove/algebra/substitution.h"
#include "methods/prove/logic/bit_question.h"
#include "methods/prove/rewrite/fields.h"
#include "methods/prove/rewrite/renewal.h"

namespace vgpu {

class ReducedWords {
 public:
  // Splits fields and renews masks. Then it substitutes, which it keeps only if fewer bits are left to count over.
  ReducedWords(const Job& job, const Circuit& source, std::span<const NodeId> roots, PartOf part_of, Meter& meter);

  const Circuit& circuit() const { return circuit_; }
  const std::vector<NodeId>& roots() const { return roots_; }
  bool has_changed() const { return has_changed_; }
  bool took_algebra() const { return took_algebra_; }
  bool reads_asked() const;

  // The job's inputs that are left, in ascending order.
  std::vector<InputId> inputs() const;

  // These take its own inputs, which may be fields.
  Part part_of(InputId id) const { return part_of_(fields_.whole(id)); }
  InputTraits traits_of(InputId id) const {
    return {part_of(id) == Part::mask, static_cast<u32>(fields_.first_bit(id))};
  }
  Point origin() const { return fields_.origin(); }

  // The job's point at which the old roots have the same values.
  Point original(Point point) const;

 private:
  size_t counted_bits() const;

  PartOf part_of_;
  InputFields fields_;
  Circuit circuit_;
  std::vector<NodeId> roots_;
  Renewals first_renewals_;
  Substitutions substitutions_;
  Renewals last_renewals_;
  bool has_changed_ = false;
  bool took_algebra_ = false;
};

}  // namespace vgpu
