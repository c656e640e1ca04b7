#include "methods/prove/sharings/word_forms.h"

#include <algorithm>

#include "support/stopping.h"

namespace vgpu {
namespace {

constexpr size_t most_terms = 200;

// Gives `known` an entry for the root, after those of the nodes that it needs. Chains are too deep for recursion.
template <class Known, class Needs, class Make>
const auto& entry_of(NodeId root, Known& known, const Needs& needs, const Make& make) {
  for (std::vector<NodeId> path{root}; !path.empty();) {
    const NodeId id = path.back();
    const size_t length = path.size();
    if (!known.contains(id))
      std::ranges::copy_if(needs(id), std::back_inserter(path), [&](NodeId own) { return !known.contains(own); });
    if (path.size() != length) continue;
    if (known.size() % 256 == 0) throw_if_stopped();
    if (!known.contains(id)) known.emplace(id, make(id));
    path.pop_back();
  }
  return known.at(root);
}

// None of a node that is always an atom.
std::vector<NodeId> operands_in_form(const Circuit& circuit, NodeId id) {
  const Node& node = circuit[id];
  if (const auto residue = as_residue(circuit, id)) return {residue->sum};
  const bool is_expanded = node.op == Op::add || node.op == Op::subtract || node.op == Op::multiply ||
                           circuit.constant_operand(id, Op::divide).value_or(0) > 0 ||
                           (node.op == Op::select && Range{0, 1}.contains(circuit.range(node.operands[0])));
  return is_expanded ? std::vector(node.used_operands().begin(), node.used_operands().end()) : std::vector<NodeId>();
}

}  // namespace

WordForms::WordForms(Circuit& circuit, std::span<const Input> inputs)
    : circuit_(circuit), inputs_(inputs), spare_terms_(1'000'000 + 16 * circuit.size()) {}

bool WordForms::reads_mask(NodeId id) {
  while (reads_mask_.size() <= id) {
    const Node& node = circuit_[NodeId(reads_mask_.size())];
    const auto is_masked = [&](NodeId operand) -> bool { return reads_mask_[operand]; };
    reads_mask_.push_back(node.op == Op::input ? inputs_[node.index].is_mask()
                                               : std::ranges::any_of(node.used_operands(), is_masked));
  }
  return reads_mask_[id];
}

bool WordForms::has_mask(const Polynomial::Monomial& monomial) {
  return std::ranges::any_of(monomial, [&](u32 atom) -> bool {
    return atom >= first_quotient ? are_quotients_masked_[atom - first_quotient] : reads_mask(NodeId(atom));
  });
}

Polynomial WordForms::masked_terms(NodeId id) {
  Polynomial masked = reads_mask(id) ? form_of(id) : Polynomial();
  std::erase_if(masked.terms, [&](const auto& term) { return !has_mask(term.first); });
  return masked;
}

// The copy takes the same steps as the form, so it is the form's value even if those atoms never occur together.
NodeId WordForms::unmasked(NodeId id) {
  const auto needs = [&](NodeId own) {
    return reads_mask(own) && form_of(own) != Polynomial::atom(own) ? operands_in_form(circuit_, own)
                                                                    : std::vector<NodeId>();
  };
  return entry_of(id, unmasked_, needs, [&](NodeId own) {
    const Node& node = circuit_[own];
    if (needs(own).empty()) return reads_mask(own) ? circuit_.constant(node.range.lo) : own;
    Simplifier build(circuit_);
    if (const auto residue = as_residue(circuit_, own)) return node_like(build, *residue, unmasked_.at(residue->sum));
    std::array<NodeId, 3> operands{};
    std::ranges::transform(node.used_operands(), operands.begin(),
                           [&](NodeId operand) { return unmasked_.at(operand); });
    const auto [condition, if_set, otherwise] = operands;
    if (node.op != Op::select || Range{0, 1}.contains(circuit_.range(condition)))
      return build.like(circuit_, node, operands);
    // A condition may be a bit only where its own atoms occur together, and the form has it as a factor.
    return build.make(Op::add, otherwise,
                      build.make(Op::multiply, condition, build.make(Op::subtract, if_set, otherwise)));
  });
}

const Polynomial& WordForms::form_of(NodeId id) {
  const auto needs = [&](NodeId own) {
    return spare_terms_ != 0 ? operands_in_form(circuit_, own) : std::vector<NodeId>();
  };
  return entry_of(id, forms_, needs, [&](NodeId own) {
    if (circuit_.is_constant(own)) return Polynomial::constant(circuit_.value(own));
    std::optional<Polynomial> form = needs(own).empty() ? std::nullopt : expand(own);
    if (form) spare_terms_ -= std::min(spare_terms_, form->terms.size());
    return form && form->terms.size() <= most_terms ? std::move(*form) : Polynomial::atom(own);
  });
}

std::optional<Polynomial> WordForms::expand(NodeId id) {
  if (const auto residue = as_residue(circuit_, id)) {
    const Polynomial& sum = forms_.at(residue->sum);
    return quotient(sum, residue->divisor).plus(quotient(sum, residue->modulus), -residue->modulus / residue->divisor);
  }
  const Node& node = circuit_[id];
  const Polynomial& a = forms_.at(node.operands[0]);
  const Polynomial& b = forms_.at(node.operands[1]);
  if (node.op == Op::multiply) return a.times(b);
  if (node.op == Op::divide) return quotient(a, circuit_.value(node.operands[1]));
  if (node.op != Op::select) return a.plus(b, node.op == Op::add ? 1 : -1);
  const Polynomial& otherwise = forms_.at(node.operands[2]);
  const std::optional<Polynomial> change = a.times(b.plus(otherwise, -1));
  return change ? std::optional(otherwise.plus(*change)) : std::nullopt;
}

Polynomial WordForms::quotient(const Polynomial& dividend, const BigInt& divisor) {
  spare_terms_ -= std::min(spare_terms_, dividend.terms.size());
  Polynomial whole;
  for (const auto& [monomial, coefficient] : dividend.terms) whole.add(monomial, coefficient / divisor);
  Polynomial rest = dividend.modulo(divisor);
  if (rest.terms.empty() || rest.terms.rbegin()->first.empty()) return whole;
  const bool is_masked = std::ranges::any_of(rest.terms, [&](const auto& term) { return has_mask(term.first); });
  const auto [entry, is_new] = quotients_.try_emplace({divisor, std::move(rest)}, first_quotient + quotients_.size());
  if (is_new) are_quotients_masked_.push_back(is_masked);
  whole.add({entry->second}, 1);
  return whole;
}

}  // namespace vgpu
