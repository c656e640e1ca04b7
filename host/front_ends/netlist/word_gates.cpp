// Word-level operations with Yosys's meaning: operands are extended first, and the result is cut to its width.
#include <algorithm>
#include <map>
#include <set>

#include "front_ends/netlist/signals.h"

namespace vgpu {
namespace {

class WordGate {
 public:
  WordGate(const Gate& gate, const std::vector<Signals>& inputs, Words& words)
      : gate_(gate),
        inputs_(inputs),
        words_(words),
        build_(words.build),
        circuit_(build_.circuit()),
        width_(gate.output.size()) {}

  using Operation = NodeId (*)(WordGate&);
  static const std::map<std::string_view, Operation>& operations();

  Signals evaluate() {
    if (gate_.kind == Gate::Kind::table) return table();
    if (gate_.kind == Gate::Kind::several) return words_.split({several(), words_.join(inputs_[0], false).unknown}, 1);
    if (const auto moved = constant_shift()) return *moved;
    if (gate_.operation == "$shiftx") return part_select();
    unknown_ = words_.any(words_.join(inputs_[0], false).unknown, words_.join(inputs_[1], false).unknown);
    const NodeId value = operations().at(gate_.operation)(*this);
    return words_.split({value, unknown_}, width_);
  }

 private:
  NodeId a() { return words_.join(inputs_[0], gate_.a_is_signed).value; }
  NodeId b() { return words_.join(inputs_[1], gate_.b_is_signed).value; }
  NodeId unsigned_b() { return words_.join(inputs_[1], false).value; }
  NodeId plain(Op op) {
    const NodeId left = a();
    return build_.make(op, left, b());
  }
  NodeId greater() {
    const NodeId left = a();
    return build_.make(Op::less, b(), left);
  }
  NodeId no(NodeId truth) { return build_.is_zero(truth); }
  NodeId negated(NodeId value) { return build_.make(Op::subtract, words_.zero, value); }
  NodeId is_negative(NodeId value) { return build_.make(Op::less, value, words_.zero); }

  // Reductions and wide comparisons go stretch by stretch, so that they never need one very wide number.
  NodeId any_set(std::span<const Signal> bits) {
    NodeId result = words_.zero;
    for (const NodeId part : words_.stretches(bits)) result = words_.any(result, no(no(part)));
    return result;
  }

  NodeId parity() {
    NodeId result = words_.zero;
    for (const NodeId part : words_.stretches(inputs_[0])) {
      const NodeId ones = circuit_.range(part).hi <= 1 ? part : build_.make(Op::popcount, part);
      result = build_.make(Op::bit_xor, result, build_.bits(ones, 0, 1));
    }
    return result;
  }

  NodeId equal(Signals left, Signals right) {
    constexpr size_t part_bits = 96;
    const size_t width = std::max(left.size(), right.size());
    for (Signals* side : {&left, &right})
      side->resize(width, gate_.a_is_signed && !side->empty() ? side->back() : words_.constant(false));
    NodeId result = words_.one;
    for (size_t first = 0; first < width; first += part_bits) {
      const auto part = [&](const Signals& side) {
        return words_.join(std::span(side).subspan(first, std::min(part_bits, width - first)), false).value;
      };
      const NodeId own = part(left);
      result = build_.make(Op::bit_and, result, build_.make(Op::equal, own, part(right)));
    }
    return result;
  }

  NodeId divided(bool wants_remainder, bool rounds_down) {
    const NodeId dividend = a();
    NodeId divisor = b();
    if (circuit_.range(divisor).contains(0)) {
      unknown_ = words_.any(unknown_, no(divisor));
      divisor = build_.make(Op::select, divisor, divisor, words_.one);
    }
    if (rounds_down || !gate_.a_is_signed)
      return build_.make(wants_remainder ? Op::modulo : Op::divide, dividend, divisor);
    const NodeId dividend_negative = is_negative(dividend);
    const NodeId signs_differ = build_.make(Op::bit_xor, dividend_negative, is_negative(divisor));
    const NodeId down = build_.make(Op::divide, dividend, divisor);
    const NodeId quotient =
        build_.make(Op::select, signs_differ, negated(build_.make(Op::divide, negated(dividend), divisor)), down);
    return wants_remainder ? build_.make(Op::subtract, dividend, build_.make(Op::multiply, quotient, divisor))
                           : quotient;
  }

  NodeId wrapped(NodeId value) { return build_.bits(value, 0, width_); }

  NodeId power() {
    const NodeId base = a();
    const NodeId exponent = b();
    const NodeId amount = build_.make(Op::max, exponent, words_.zero);
    NodeId result = words_.one;
    NodeId square = wrapped(base);
    for (u64 bit = 0; bit < circuit_.range(amount).hi.bit_length(); ++bit) {
      const NodeId product = wrapped(build_.make(Op::multiply, result, square));
      result = build_.make(Op::select, build_.bits(amount, bit, 1), product, result);
      square = wrapped(build_.make(Op::multiply, square, square));
    }
    // To a negative power, 0 gives x, 1 and -1 give themselves or 1, and the rest give 0.
    const NodeId is_inverse = is_negative(exponent);
    unknown_ = words_.any(unknown_, build_.make(Op::bit_and, is_inverse, no(base)));
    const NodeId unit = build_.make(Op::select, build_.bits(exponent, 0, 1), base, words_.one);
    const NodeId is_unit = no(circuit_.is_outside(base, {-1, 1}));
    return build_.make(Op::select, is_inverse, build_.make(Op::select, is_unit, unit, words_.zero), result);
  }

  NodeId shifted_left(NodeId amount) {
    const NodeId limited = build_.within(amount, {0, width_});
    if (width_ <= 64 || circuit_.range(limited).hi + inputs_[0].size() <= 127)
      return build_.make(Op::shift_left, wrapped_if_wider(a()), limited);
    // Bits that would be shifted out are dropped first, so that the value stays within the result's width.
    NodeId value = wrapped(a());
    for (u64 bit = 0; bit < circuit_.range(limited).hi.bit_length(); ++bit) {
      const u64 distance = std::min(u64{1} << bit, width_);
      const NodeId moved = build_.with_constant(Op::shift_left, build_.bits(value, 0, width_ - distance), distance);
      value = build_.make(Op::select, build_.bits(limited, bit, 1), moved, value);
    }
    return value;
  }

  NodeId wrapped_if_wider(NodeId value) { return inputs_[0].size() > width_ ? wrapped(value) : value; }

  NodeId shifted_right(NodeId amount, bool keeps_sign) {
    const size_t extent = std::max(inputs_[0].size(), width_);
    const NodeId value = keeps_sign ? a() : build_.bits(a(), 0, extent);
    const NodeId limited = build_.within(amount, {0, extent});
    return circuit_.range(value).fits(128) || gate_.a_is_signed ? build_.make(Op::shift_right, value, limited)
                                                                : barrel(limited);
  }

  // Selects from a bus that is too wide to be one number, as bus[i * 24 +: 24] does.
  NodeId barrel(NodeId amount) {
    Signals bits = inputs_[0];
    const u64 step = u64{1} << std::min<u32>(circuit_[amount].low_zeros, 20);
    const u64 last = std::min<BigInt>(circuit_.range(amount).hi, bits.size()).to_u64();
    bits.resize(bits.size() + width_, words_.constant(false));
    NodeId value = words_.zero;
    for (u64 first = 0; first <= last; first += step) {
      const NodeId part = words_.join(std::span(bits).subspan(first, width_), false).value;
      value = build_.make(Op::select, build_.with_constant(Op::equal, amount, first), part, value);
    }
    return value;
  }

  NodeId shifted_either_way() {
    const NodeId amount = b();
    const NodeId right = shifted_right(amount, false);
    return circuit_.range(amount).lo >= 0
               ? right
               : build_.make(Op::select, is_negative(amount), shifted_left(negated(amount)), right);
  }

  Signals part_select() {
    const Number amount = words_.join(inputs_[1], gate_.b_is_signed);
    // Bits that are always x, such as undriven ones, spoil only the positions that they are moved to.
    std::vector<Signals> always_x{{}, inputs_[1]};
    Signals others = inputs_[0];
    for (Signal& bit : others) {
      always_x[0].push_back(words_.constant(bit.unknown == words_.one));
      if (bit.unknown == words_.one) bit.unknown = words_.zero;
    }
    const Signals moved_x = words_.split({WordGate(gate_, always_x, words_).shifted_either_way(), words_.zero}, width_);
    const NodeId unknown = words_.any(amount.unknown, words_.join(others, false).unknown);
    Signals bits = words_.split({shifted_either_way(), unknown}, width_);
    for (size_t i = 0; i < width_; ++i) {
      const NodeId before = build_.with_constant(Op::less, amount.value, -BigInt(i));
      const NodeId after = no(build_.with_constant(Op::less, amount.value, BigInt(inputs_[0].size()) - i));
      bits[i].unknown =
          words_.any(words_.any(unknown, words_.any(before, after)), words_.join({&moved_x[i], 1}, false).value);
    }
    return bits;
  }

  // Only moves bits, so each keeps its own cone.
  std::optional<Signals> constant_shift() {
    const std::string& type = gate_.operation;
    const auto is_known = [&](const Signal& bit) { return words_.is_constant(bit) && bit.unknown == words_.zero; };
    if (type.find("sh") == std::string::npos || !std::ranges::all_of(inputs_[1], is_known)) return std::nullopt;
    const BigInt amount =
        circuit_.value(type.starts_with("$shift") ? b() : unsigned_b()) * (type.ends_with("shl") ? -1 : 1);
    const Signal outside = type == "$shiftx" ? words_.unknown_signal() : words_.constant(false);
    Signals source = inputs_[0];
    const Signal sign = gate_.a_is_signed && !source.empty() ? source.back() : words_.constant(false);
    if (type != "$shiftx") source.resize(std::max(source.size(), width_), sign);
    Signals bits;
    for (size_t i = 0; i < width_; ++i) {
      const BigInt from = amount + i;
      bits.push_back(from >= 0 && from < source.size() ? source[from.to_u64()] : type == "$sshr" ? sign : outside);
    }
    return bits;
  }

  // Collects the constants of `subject == c1 || subject == c2 ...`, which is what a case statement selects by.
  bool collect_cases(NodeId select, std::optional<NodeId>& subject, std::set<NodeId>& constants) const {
    for (std::vector<NodeId> open{select}; !open.empty();) {
      const Node& node = circuit_[open.back()];
      const bool is_zero = open.back() == words_.zero;
      open.pop_back();
      if (node.op == Op::bit_or) {
        open.insert(open.end(), {node.operands[0], node.operands[1]});
      } else if (!is_zero) {
        if (node.op != Op::equal || !circuit_.is_constant(node.operands[1]) ||
            subject.value_or(node.operands[0]) != node.operands[0])
          return false;
        subject = node.operands[0];
        if (!constants.insert(node.operands[1]).second) return false;
      }
    }
    return true;
  }

  NodeId several() {
    std::optional<NodeId> subject;
    std::set<NodeId> constants;
    bool are_exclusive = true;
    NodeId count = words_.zero;
    for (const Signal& bit : inputs_[0]) {
      const NodeId select = words_.join({&bit, 1}, false).value;
      are_exclusive = are_exclusive && collect_cases(select, subject, constants);
      count = build_.make(Op::add, count, select);
    }
    return are_exclusive ? words_.zero : build_.make(Op::less, words_.one, count);
  }

  Signals table() {
    constexpr size_t column_bits = 64;
    const std::vector<Bits>& rows = *gate_.rows;
    if (rows.empty()) return Signals(width_, words_.unknown_signal());
    const Number address = words_.join(inputs_[0], false);
    NodeId row = build_.with_constant(Op::subtract, address.value, gate_.first_row);
    if (gate_.first_row < 0) row = build_.bits(row, 0, inputs_[0].size());  // the address is in two's complement
    const NodeId index = build_.within(row, {0, rows.size() - 1});
    const NodeId outside = words_.any(is_negative(row), no(build_.with_constant(Op::less, row, rows.size())));
    Signals bits;
    for (size_t first = 0; first < width_; first += column_bits) {
      const size_t count = std::min(column_bits, width_ - first);
      const auto look_up = [&](Bit wanted) {
        auto entries = std::make_shared<Table>(rows.size());
        for (size_t r = 0; r < rows.size(); ++r) {
          for (size_t i = 0; i < count; ++i) (*entries)[r] |= u128{rows[r][first + i] == wanted} << i;
        }
        const bool is_empty = std::ranges::max(*entries) == 0;
        return is_empty ? words_.zero : circuit_.from_table(Op::lookup, entries, index);
      };
      const NodeId unknown = words_.any(words_.any(address.unknown, outside), no(no(look_up(unknown_bit))));
      std::ranges::copy(words_.split({look_up(one_bit), unknown}, count), std::back_inserter(bits));
    }
    return bits;
  }

  const Gate& gate_;
  const std::vector<Signals>& inputs_;
  Words& words_;
  Simplifier& build_;
  Circuit& circuit_;
  u64 width_;
  NodeId unknown_;
};

const std::map<std::string_view, WordGate::Operation>& WordGate::operations() {
  using G = WordGate;
  constexpr Operation is_equal = [](G& g) { return g.equal(g.inputs_[0], g.inputs_[1]); };
  constexpr Operation is_unequal = [](G& g) { return g.no(g.equal(g.inputs_[0], g.inputs_[1])); };
  constexpr Operation is_nonzero = [](G& g) { return g.any_set(g.inputs_[0]); };
  constexpr Operation left_shift = [](G& g) { return g.shifted_left(g.unsigned_b()); };
  static const std::map<std::string_view, Operation> table = {
      {"$neg", [](G& g) { return g.negated(g.a()); }},
      {"$add", [](G& g) { return g.plain(Op::add); }},
      {"$sub", [](G& g) { return g.plain(Op::subtract); }},
      {"$mul", [](G& g) { return g.plain(Op::multiply); }},
      {"$div", [](G& g) { return g.divided(false, false); }},
      {"$mod", [](G& g) { return g.divided(true, false); }},
      {"$divfloor", [](G& g) { return g.divided(false, true); }},
      {"$modfloor", [](G& g) { return g.divided(true, true); }},
      {"$pow", [](G& g) { return g.power(); }},
      {"$lt", [](G& g) { return g.plain(Op::less); }},
      {"$ge", [](G& g) { return g.no(g.plain(Op::less)); }},
      {"$gt", [](G& g) { return g.greater(); }},
      {"$le", [](G& g) { return g.no(g.greater()); }},
      {"$eq", is_equal},
      {"$eqx", is_equal},
      {"$ne", is_unequal},
      {"$nex", is_unequal},
      {"$logic_not", [](G& g) { return g.no(g.any_set(g.inputs_[0])); }},
      {"$reduce_or", is_nonzero},
      {"$reduce_bool", is_nonzero},
      {"$reduce_and",
       [](G& g) { return g.equal(g.inputs_[0], Signals(g.inputs_[0].size(), g.words_.constant(true))); }},
      {"$reduce_xor", [](G& g) { return g.parity(); }},
      {"$reduce_xnor", [](G& g) { return g.no(g.parity()); }},
      {"$shl", left_shift},
      {"$sshl", left_shift},
      {"$shr", [](G& g) { return g.shifted_right(g.unsigned_b(), false); }},
      {"$sshr", [](G& g) { return g.shifted_right(g.unsigned_b(), g.gate_.a_is_signed); }},
      {"$shift", [](G& g) { return g.shifted_either_way(); }}};
  return table;
}

}  // namespace

bool is_word_operation(std::string_view type) { return type == "$shiftx" || WordGate::operations().contains(type); }

Signals evaluate_word_gate(const Gate& gate, const std::vector<Signals>& inputs, Words& words) {
  return WordGate(gate, inputs, words).evaluate();
}

}  // namespace vgpu
