#include "methods/prove/diagrams/moments.h"

#include <algorithm>

#include "methods/tally/costs.h"

namespace vgpu {
namespace {

// The probability that two paths both end in true, if the paths take the same branch at some levels and their own
// branches at the rest. The probability is kept as a formula, to be worked out modulo each prime.
class PairedPaths {
 public:
  PairedPaths(const PlainDiagram& plain, std::span<const Part> parts, bool shares_asked, Meter& meter)
      : plain_(plain), parts_(parts), shares_asked_(shares_asked), meter_(meter), meets_shared_(plain.nodes.size()) {
    for (size_t node = 2; node < plain.nodes.size(); ++node) {
      const auto& [level, children] = plain.nodes[node];
      meets_shared_[node] = is_shared(level) || meets_shared_[children[0]] || meets_shared_[children[1]];
    }
    root_ = term_of(plain.root, plain.root);
  }

  size_t size() const { return terms_.size(); }

  // Given the probability of each node on its own.
  u64 probability(const PrimeField& field, std::span<const u64> alone) const {
    std::vector<u64> values;
    values.reserve(terms_.size());
    for (const auto& [a, b, is_product] : terms_)
      values.push_back(is_product ? field.product(alone[a], alone[b]) : field.mean(values[a], values[b]));
    return values[root_];
  }

 private:
  // The product of two nodes' own probabilities, or the mean of two earlier terms.
  struct Term {
    u32 a;
    u32 b;
    bool is_product;
  };

  bool is_shared(u32 level) const {
    return parts_[level] == Part::known || (shares_asked_ && parts_[level] == Part::asked);
  }

  u32 term_of(u32 a, u32 b) {
    if (a > b) std::swap(a, b);
    if (a == 0) return 0;
    const u64 key = key_of_pair(a, b);
    if (const u32 found = known_.find(key); found != FlatMap::absent) return found;
    meter_.spend(cost::diagram_step);
    constexpr double bytes_per_term = 100;
    meter_.hold(bytes_per_term * static_cast<double>(terms_.size()));
    Term term{a, b, true};
    if (meets_shared_[a] && meets_shared_[b]) {
      if (plain_.nodes[b].level < plain_.nodes[a].level) std::swap(a, b);
      const auto& [level, children] = plain_.nodes[a];
      const bool moves_both = plain_.nodes[b].level == level && is_shared(level);
      const auto side = [&, &own = children](size_t which) {
        return term_of(own[which], moves_both ? plain_.nodes[b].children[which] : b);
      };
      term = {side(0), side(1), false};
    }
    known_.insert(key, terms_.size());
    terms_.push_back(term);
    return terms_.size() - 1;
  }

  const PlainDiagram& plain_;
  std::span<const Part> parts_;
  bool shares_asked_;
  Meter& meter_;
  std::vector<bool> meets_shared_;
  std::vector<Term> terms_{{0, 0, true}};
  FlatMap known_;
  u32 root_ = 0;
};

}  // namespace

PlainDiagram with_sorted_masks(const PlainDiagram& plain, std::span<const Part> parts, Meter& meter) {
  Diagrams diagrams(meter);
  std::vector<Literal> copies{never, always};
  for (const auto& [level, children] : std::span(plain.nodes).subspan(2)) {
    Literal low = copies[children[0]];
    Literal high = copies[children[1]];
    if (parts[level] == Part::mask && high < low) std::swap(low, high);
    copies.push_back(diagrams.branch(level, low, high));
  }
  return {diagrams, copies[plain.root], meter};
}

bool has_equal_moments(const PlainDiagram& relation, const PlainDiagram& asked, std::span<const Part> by_level,
                       Meter& meter) {
  const auto is_asked = [&](const PlainDiagram::Decision& node) { return by_level[node.level] == Part::asked; };
  if (asked.root == 1 && std::ranges::none_of(std::span(relation.nodes).subspan(2), is_asked)) return true;
  const PairedPaths together(relation, by_level, true, meter);
  const PairedPaths apart(relation, by_level, false, meter);
  for (size_t index = 0; 61 * index <= 2 * by_level.size(); ++index) {
    meter.spend(3.0 * static_cast<double>(together.size() + apart.size() + relation.nodes.size()));
    const PrimeField field = PrimeField::nth(index);
    const std::vector<u64> halves(by_level.size(), field.one_half());
    const std::vector<u64> alone = relation.probabilities(field, halves);
    const u64 valid = asked.probabilities(field, halves)[asked.root];
    if (field.product(valid, together.probability(field, alone)) != apart.probability(field, alone)) return false;
  }
  return true;
}

}  // namespace vgpu
