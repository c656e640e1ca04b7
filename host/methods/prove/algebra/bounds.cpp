#include "methods/prove/algebra/bounds.h"

#include <algorithm>

#include "methods/prove/algebra/enclosure.h"

namespace vgpu {
namespace {

using Box = std::map<InputId, Range>;

struct Turn {
  size_t taken;
  size_t ways;
};

// One way through the cone's open comparisons. A path takes the turns that are listed, and then lists the first way of
// each further turn.
class Path {
 public:
  Path(const Circuit& circuit, const Box& box, std::vector<Turn>& turns, Meter& meter)
      : circuit_(circuit), box_(box), turns_(turns), known_(meter) {}

  // Of the cone's last node. Nothing if no point takes the path.
  std::optional<Range> range(std::span<const NodeId> cone) {
    try {
      for (const NodeId id : cone) values_.emplace(id, value_of(circuit_[id]));
    } catch (const Contradiction&) {
      return std::nullopt;
    }
    return values_.at(cone.back()).range;
  }

 private:
  // The value within one of the stretches into which the cuts divide its range. Each cut is the first value of a
  // stretch.
  Enclosed split(const Enclosed& value, std::vector<BigInt> cuts) {
    std::erase_if(cuts, [&](const BigInt& cut) { return cut <= value.range.lo || cut > value.range.hi; });
    if (cuts.empty()) return value;
    if (passed_ == turns_.size()) turns_.push_back({0, cuts.size() + 1});
    const size_t way = turns_[passed_++].taken;
    return known_.assumed_within(
        value, {way == 0 ? value.range.lo : cuts[way - 1], way == cuts.size() ? value.range.hi : cuts[way] - 1});
  }

  bool is_less(const Enclosed& a, const Enclosed& b) { return split(known_.sum(a, b, -1), {0}).range.hi < 0; }
  bool is_zero(const Enclosed& a) { return split(a, {0, 1}).range == Range{0, 0}; }

  // A quotient with few values is a sign or an overflow, and so a comparison too.
  Enclosed divided(Enclosed a, const BigInt& divisor, bool wants_remainder) {
    if (wants_remainder) a = known_.congruent(a, divisor);
    const BigInt lowest = a.range.lo / divisor;
    if (a.range.hi / divisor - lowest <= 2) a = split(a, {(lowest + 1) * divisor, (lowest + 2) * divisor});
    const Enclosed whole = known_.quotient(a, divisor);
    return wants_remainder ? known_.remainder(a, divisor, whole) : whole;
  }

  std::optional<Enclosed> bitwise(Op op, const Enclosed& a, const BigInt& constant) {
    if (op == Op::bit_xor && (constant == 0 || constant == -1))
      return known_.sum(Enclosures::constant(constant), a, constant == 0 ? 1 : -1);
    if (constant == 0 || constant == -1)
      return (constant == 0) == (op == Op::bit_or) ? a : Enclosures::constant(constant);
    const BigInt low = BigInt::power_of_two(constant.trailing_zeros());
    if (op != Op::bit_and || (constant + low != 0 && !(constant + low).is_power_of_two())) return std::nullopt;
    const Enclosed field = constant < 0 ? a : divided(a, constant + low, true);
    return known_.sum(field, divided(field, low, true), -1);
  }

  Enclosed value_of(const Node& node) {
    if (node.op == Op::input) return known_.unknown(box_.at(node.index));
    std::array<Enclosed, 3> operands{};
    std::ranges::transform(node.used_operands(), operands.begin(),
                           [&](NodeId id) { return known_.refreshed(values_.at(id)); });
    const auto& [a, b, c] = operands;
    if (std::ranges::all_of(operands, [](const Enclosed& operand) { return operand.range.is_point(); })) {
      // Only a path that no point takes can leave an operand's proven range, or divide by 0.
      for (size_t which = 0; const NodeId id : node.used_operands())
        known_.within(operands[which++], circuit_.range(id));
      if ((node.op == Op::divide || node.op == Op::modulo) && b.range.lo == 0) throw Contradiction();
      return Enclosures::constant(apply(circuit_, node, a.range.lo, b.range.lo, c.range.lo));
    }
    std::optional<Enclosed> value = with_form(node.op, a, b, c);
    return value ? known_.within(std::move(*value), node.range) : known_.unknown(node.range);
  }

  std::optional<Enclosed> with_form(Op op, const Enclosed& a, const Enclosed& b, const Enclosed& c) {
    switch (op) {
      case Op::add:
      case Op::subtract:
        return known_.sum(a, b, op == Op::add ? 1 : -1);
      case Op::multiply:
        return known_.product(a, b);
      case Op::divide:
      case Op::modulo:
        if (!b.range.is_point() || b.range.lo <= 0) return std::nullopt;
        return divided(a, b.range.lo, op == Op::modulo);
      case Op::bit_and:
      case Op::bit_or:
      case Op::bit_xor:
        if (a.range.is_point()) return bitwise(op, b, a.range.lo);
        return b.range.is_point() ? bitwise(op, a, b.range.lo) : std::nullopt;
      case Op::less:
        return Enclosures::constant(is_less(a, b));
      case Op::equal:
        return Enclosures::constant(is_zero(known_.sum(a, b, -1)));
      case Op::min:
      case Op::max:
        return is_less(a, b) == (op == Op::min) ? a : b;
      case Op::select:
        return is_zero(a) ? c : b;
      default:
        return std::nullopt;
    }
  }

  const Circuit& circuit_;
  const Box& box_;
  std::vector<Turn>& turns_;
  size_t passed_ = 0;
  Enclosures known_;
  std::unordered_map<NodeId, Enclosed> values_;
};

template <class IsSought>
bool has_path(const Circuit& circuit, std::span<const NodeId> cone, const Box& box, Meter& meter,
              const IsSought& is_sought) {
  for (std::vector<Turn> turns;; ++turns.back().taken) {
    meter.spend(500 * static_cast<double>(cone.size()));
    if (const auto range = Path(circuit, box, turns, meter).range(cone); range && is_sought(*range)) return true;
    while (!turns.empty() && turns.back().taken + 1 == turns.back().ways) turns.pop_back();
    if (turns.empty()) return false;
  }
}

bool is_set(const Range& range) { return range != Range{0, 0}; }

Box whole_box(const Circuit& circuit, std::span<const NodeId> cone) {
  Box box;
  for (const NodeId id : cone) {
    if (circuit[id].op == Op::input) box[circuit[id].index] = circuit.range(id);
  }
  return box;
}

}  // namespace

bool may_be_set(const Circuit& circuit, NodeId root, Meter& meter) {
  const std::vector<NodeId> cone = circuit.cone({&root, 1});
  return has_path(circuit, cone, whole_box(circuit, cone), meter, is_set);
}

Range range_by_bounds(const Circuit& circuit, NodeId root, Meter& meter) {
  const std::vector<NodeId> cone = circuit.cone({&root, 1});
  Range all{circuit.range(root).hi, circuit.range(root).lo};
  has_path(circuit, cone, whole_box(circuit, cone), meter, [&](const Range& own) {
    all = {std::min(all.lo, own.lo), std::max(all.hi, own.hi)};
    return false;
  });
  return all;
}

std::optional<Point> point_by_bounds(const Circuit& circuit, NodeId root, Point point, bool from_the_top,
                                     Meter& meter) {
  const std::vector<NodeId> cone = circuit.cone({&root, 1});
  std::vector<Box> ahead{whole_box(circuit, cone)};
  while (!ahead.empty()) {
    Box box = std::move(ahead.back());
    ahead.pop_back();
    if (!has_path(circuit, cone, box, meter, is_set)) continue;
    const auto wide = std::ranges::find_if(box, [](const auto& entry) { return !entry.second.is_point(); });
    if (wide == box.end()) {
      for (const auto& [input, range] : box) point[input] = range.lo;
      return point;
    }
    const Range whole = wide->second;
    const BigInt middle = whole.lo + whole.size() / 2;
    for (const bool is_upper : {!from_the_top, from_the_top}) {
      wide->second = is_upper ? Range{middle, whole.hi} : Range{whole.lo, middle - 1};
      ahead.push_back(box);
    }
  }
  return std::nullopt;
}

}  // namespace vgpu
