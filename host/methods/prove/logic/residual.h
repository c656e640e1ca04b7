// What renewal leaves of some nodes' gates, and the way back from its points to the inputs.
#pragma once

#include "methods/prove/logic/bit_question.h"
#include "methods/prove/renewal/renewer.h"

namespace vgpu {

class Residual {
 public:
  // The steps are those of a whole run on these roots, or none.
  Residual(const Blasted& blasted, std::span<const NodeId> roots, const PartOf& part_of,
           std::vector<Renewer::Step> steps);

  const BitQuestion& question() const { return question_; }

  // For each input that is not at its lowest value, the distance from that. The roots then have the values that they
  // have in the question.
  std::map<InputId, BigInt> offsets_at(const Valuation& valuation) const;

  // The other way, given each input's distance from its lowest value. It evaluates the whole cone.
  Valuation valuation_at(const std::function<BigInt(InputId)>& offset_of) const;

  // The number that each node is, when the question's roots have these values.
  std::vector<BigInt> numbers_of(const std::vector<bool>& value) const;

  // The other way. Nothing if the nodes cannot be these numbers, since some of their bits are constant or equal.
  std::optional<std::vector<bool>> value_of(std::span<const BigInt> numbers) const;

 private:
  const Blasted& blasted_;
  std::vector<NodeId> nodes_;
  std::vector<Renewer::Step> steps_;
  BitQuestion question_;
  std::vector<GateId> origins_;                       // by variable
  std::unordered_map<GateId, Literal> root_indices_;  // twice the index among the roots, and 1 if that is negated
};

}  // namespace vgpu
