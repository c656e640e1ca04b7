// Yosys's combinational cells, word-level and gate-level.
#include <optional>
#include <utility>

#include "front_ends/netlist/gate_builder.h"

namespace vgpu {
namespace {

using Kind = Gate::Kind;

class LogicCell {
 public:
  explicit LogicCell(GateBuilder& build) : build_(build), cell_(build.cell()), type_(cell_.type) {}

  bool add() {
    if (type_ == "$alu") return add_alu(), true;
    if (type_ == "$fa") return add_full_adder(), true;
    if (type_ == "$lcu") return build_.drive(in("CO"), carries(in("G"), in("P"), cell_.port("CI", 1))), true;
    const std::optional<Bits> result = type_.starts_with("$_") ? gate() : word_level();
    if (result) build_.drive(in("Y"), *result);
    return result.has_value();
  }

 private:
  const Bits& in(std::string_view port) const { return cell_.port(port); }
  size_t width() const { return in("Y").size(); }
  bool both_signed() const { return cell_.flag("A_SIGNED") && cell_.flag("B_SIGNED"); }
  Bits extended(std::string_view port, bool is_signed) const {
    return GateBuilder::resized(in(port), width(), is_signed);
  }

  std::optional<Bits> gate() {
    const auto pin = [&](std::string_view port) { return cell_.port(port, 1); };
    GateBuilder& b = build_;
    if (type_ == "$_BUF_") return pin("A");
    if (type_ == "$_NOT_") return b.invert(pin("A"));
    if (type_ == "$_AND_") return b.both(pin("A"), pin("B"));
    if (type_ == "$_NAND_") return b.invert(b.both(pin("A"), pin("B")));
    if (type_ == "$_OR_") return b.either(pin("A"), pin("B"));
    if (type_ == "$_NOR_") return b.invert(b.either(pin("A"), pin("B")));
    if (type_ == "$_XOR_") return b.differ(pin("A"), pin("B"));
    if (type_ == "$_XNOR_") return b.invert(b.differ(pin("A"), pin("B")));
    if (type_ == "$_ANDNOT_") return b.both(pin("A"), b.invert(pin("B")));
    if (type_ == "$_ORNOT_") return b.either(pin("A"), b.invert(pin("B")));
    if (type_ == "$_AOI3_") return b.invert(b.either(b.both(pin("A"), pin("B")), pin("C")));
    if (type_ == "$_OAI3_") return b.invert(b.both(b.either(pin("A"), pin("B")), pin("C")));
    if (type_ == "$_AOI4_" || type_ == "$_OAI4_") {
      const Kind inner = type_ == "$_AOI4_" ? Kind::bit_and : Kind::bit_or;
      const Bits left = b.bitwise(inner, {pin("A"), pin("B")});
      return b.invert(b.bitwise(inner == Kind::bit_and ? Kind::bit_or : Kind::bit_and,
                                {left, b.bitwise(inner, {pin("C"), pin("D")})}));
    }
    if (type_ == "$_NMUX_") return b.invert(b.choose(pin("S"), pin("B"), pin("A")));
    const size_t selects = type_ == "$_MUX_"     ? 1
                           : type_ == "$_MUX4_"  ? 2
                           : type_ == "$_MUX8_"  ? 3
                           : type_ == "$_MUX16_" ? 4
                                                 : 0;
    if (selects == 0) return std::nullopt;
    if (cell_.ports.size() > (size_t{1} << selects) + selects + 1) cell_.fail("has a port that its type does not have");
    const auto pins = [&](std::string_view names) {
      Bits bits;
      for (size_t i = 0; i < names.size(); ++i) bits.push_back(pin(names.substr(i, 1))[0]);
      return bits;
    };
    return tree(pins(std::string_view("ABCDEFGHIJKLMNOP").substr(0, size_t{1} << selects)),
                pins(std::string_view("STUV").substr(0, selects)), 1);
  }

  std::optional<Bits> word_level() {
    GateBuilder& b = build_;
    if (type_ == "$pos" || type_ == "$buf") return extended("A", cell_.flag("A_SIGNED"));
    if (type_ == "$not") return b.invert(extended("A", cell_.flag("A_SIGNED")));
    if (type_ == "$and" || type_ == "$or" || type_ == "$xor" || type_ == "$xnor" || type_ == "$bweqx") {
      const Kind kind = type_ == "$and" ? Kind::bit_and : type_ == "$or" ? Kind::bit_or : Kind::bit_xor;
      const Bits result = b.bitwise(kind, {extended("A", both_signed()), extended("B", both_signed())});
      return type_ == "$xnor" || type_ == "$bweqx" ? b.invert(result) : result;
    }
    if (type_ == "$logic_and" || type_ == "$logic_or") {
      const Bits left = b.word("$reduce_or", in("A"), {}, 1);
      const Bits result =
          b.bitwise(type_ == "$logic_and" ? Kind::bit_and : Kind::bit_or, {left, b.word("$reduce_or", in("B"), {}, 1)});
      return GateBuilder::resized(result, width(), false);
    }
    if (type_ == "$mux") return b.choose(cell_.port("S", 1), in("B"), in("A"));
    if (type_ == "$bwmux") return b.choose(in("S"), in("B"), in("A"));
    if (type_ == "$pmux") return one_hot();
    if (type_ == "$bmux") return tree(in("A"), in("S"), width());
    if (type_ == "$lut")
      return tree(cell_.constant("LUT", size_t{1} << std::min<size_t>(in("A").size(), 16)), in("A"), 1);
    if (type_ == "$demux") return demultiplex();
    if (type_ == "$sop") return sum_of_products();
    if (type_ == "$macc") return packed_sum();
    if (type_ == "$macc_v2") return listed_sum();
    if (type_ == "$slice") return b.slice(in("A"), cell_.number("OFFSET"), width());
    if (type_ == "$concat") {
      Bits joined = in("A");
      joined.insert(joined.end(), in("B").begin(), in("B").end());
      return joined;
    }
    if (!is_word_operation(type_)) return std::nullopt;
    const bool is_unary = type_ == "$neg" || type_ == "$logic_not" || type_.starts_with("$reduce_");
    // Shifts and powers read each operand by its own sign; the rest are signed only if both are.
    const bool is_apart = is_unary || type_.find("sh") != std::string::npos || type_ == "$pow";
    return b.add({.kind = Kind::word,
                  .inputs = {in("A"), is_unary ? Bits() : in("B")},
                  .operation = type_,
                  .a_is_signed = is_apart ? cell_.flag("A_SIGNED") : both_signed(),
                  .b_is_signed = is_apart ? cell_.flag("B_SIGNED") : both_signed()},
                 width());
  }

  // Word `selects` of `words`.
  Bits tree(Bits words, const Bits& selects, size_t word_width) {
    if (selects.size() > 16 || words.size() != word_width << selects.size()) cell_.fail("has ports of unequal widths");
    for (auto select = selects.rbegin(); select != selects.rend(); ++select) {
      const size_t half = words.size() / 2;
      words = build_.choose({*select}, build_.slice(words, half, half), build_.slice(words, 0, half));
    }
    return words;
  }

  Bits one_hot() {
    const Bits& selects = in("S");
    const Bits& words = cell_.port("B", selects.size() * width());
    Bits result = in("A");
    for (size_t i = 0; i < selects.size(); ++i)
      result = build_.choose({selects[i]}, build_.slice(words, i * width(), width()), result);
    return build_.choose(build_.add({Kind::several, {selects}}, 1), Bits(width(), unknown_bit), result);
  }

  Bits demultiplex() {
    Bits words = in("A");
    for (const Bit select : in("S")) {
      if (words.size() > width()) cell_.fail("has ports of unequal widths");
      const Bits zeros(words.size(), zero_bit);
      const Bits upper = build_.choose({select}, words, zeros);
      words = build_.choose({select}, zeros, words);
      words.insert(words.end(), upper.begin(), upper.end());
    }
    return words;
  }

  Bits sum_of_products() {
    const Bits& inputs = in("A");
    const Bits table = cell_.constant("TABLE");
    const Bits inverted = build_.invert(inputs);
    if (cell_.number("DEPTH") > max_width) cell_.fail("is too deep");
    Bits sum{zero_bit};
    for (size_t term = 0; term < cell_.number("DEPTH"); ++term) {
      Bits product{one_bit};
      for (size_t i = 0; i < 2 * inputs.size() && term * 2 * inputs.size() + i < table.size(); ++i) {
        if (table[term * 2 * inputs.size() + i] == one_bit)
          product = build_.both(product, {(i % 2 == 0 ? inverted : inputs)[i / 2]});
      }
      sum = build_.either(sum, product);
    }
    return sum;
  }

  Bits carries(const Bits& generate, const Bits& propagate, Bits carry) {
    if (generate.size() != propagate.size()) cell_.fail("has ports of unequal widths");
    Bits all;
    for (size_t i = 0; i < generate.size(); ++i) {
      carry = build_.either({generate[i]}, build_.both({propagate[i]}, carry));
      all.push_back(carry[0]);
    }
    return all;
  }

  void add_alu() {
    const Bits a = extended("A", both_signed());
    const Bits plain_b = extended("B", both_signed());
    const Bits b = build_.choose(cell_.port("BI", 1), build_.invert(plain_b), plain_b);
    const Bits& carry_in = cell_.port("CI", 1);
    const Bits sum = build_.word("$add", build_.word("$add", a, b, width() + 1), carry_in, width() + 1);
    const Bits half_sum = build_.differ(a, b);
    build_.drive(in("Y"), build_.slice(sum, 0, width()));
    if (cell_.ports.contains("X") && !in("X").empty()) build_.drive(in("X"), half_sum);
    if (!cell_.ports.contains("CO") || in("CO").empty()) return;
    // The carry out of one bit is what the next bit's sum has beyond its operands.
    Bits carry_out = build_.differ(build_.slice(sum, 1, width() - 1), build_.slice(half_sum, 1, width() - 1));
    carry_out.push_back(sum.back());
    build_.drive(in("CO"), carry_out);
  }

  void add_full_adder() {
    const Bits half_sum = build_.differ(in("A"), in("B"));
    build_.drive(in("Y"), build_.differ(half_sum, in("C")));
    const Bits generated = build_.both(in("A"), in("B"));
    build_.drive(in("X"), build_.either(generated, build_.both(half_sum, in("C"))));
  }

  void accumulate(Bits& sum, const Bits& a, const Bits& b, bool is_signed, bool subtracts) {
    const Bits term =
        b.empty() ? GateBuilder::resized(a, width(), is_signed) : build_.word("$mul", a, b, width(), is_signed);
    sum = build_.word(subtracts ? "$sub" : "$add", sum, term, width());
  }

  // Reads fields of a parameter or a port, one after the other.
  struct Cursor {
    const GateBuilder& build;
    Bits bits;
    size_t used = 0;

    Bits take(size_t count) { return build.slice(bits, std::exchange(used, used + count), count); }
    size_t number(size_t count) {
      size_t value = 0;
      for (size_t i = 0; const Bit bit : take(count)) value |= size_t{bit == one_bit} << i++;
      return value;
    }
  };

  Bits packed_sum() {
    Cursor config{build_, cell_.constant("CONFIG", std::min<u64>(cell_.number("CONFIG_WIDTH"), max_width))};
    Cursor operands{build_, in("A")};
    Bits sum(width(), zero_bit);
    for (const size_t size_bits = config.number(4); config.used < config.bits.size();) {
      const bool is_signed = config.number(1) != 0;
      const bool subtracts = config.number(1) != 0;
      const Bits a = operands.take(config.number(size_bits));
      accumulate(sum, a, operands.take(config.number(size_bits)), is_signed, subtracts);
    }
    for (const Bit bit : cell_.ports.contains("B") ? in("B") : Bits()) accumulate(sum, {bit}, {}, false, false);
    return sum;
  }

  Bits listed_sum() {
    const auto parameter = [&](std::string_view name) { return Cursor{build_, cell_.constant(name)}; };
    Bits sum(width(), zero_bit);
    const auto add_terms = [&](const char* count, const std::string& port, const char* negated, bool are_products) {
      Cursor a{build_, in(port)};
      Cursor b{build_, in("B")};
      Cursor a_widths = parameter(port + "_WIDTHS");
      Cursor b_widths = parameter("B_WIDTHS");
      Cursor signs = parameter(port + "_SIGNED");
      Cursor subtracts = parameter(negated);
      for (u64 term = 0; term < cell_.number(count); ++term) {
        const Bits first = a.take(a_widths.number(16));
        const Bits second = are_products ? b.take(b_widths.number(16)) : Bits();
        const bool is_signed = signs.number(1) != 0;
        accumulate(sum, first, second, is_signed, subtracts.number(1) != 0);
      }
    };
    add_terms("NPRODUCTS", "A", "PRODUCT_NEGATED", true);
    add_terms("NADDENDS", "C", "ADDEND_NEGATED", false);
    return sum;
  }

  GateBuilder& build_;
  const Cell& cell_;
  const std::string& type_;
};

}  // namespace

bool add_logic_cell(GateBuilder& build) { return LogicCell(build).add(); }

}  // namespace vgpu
