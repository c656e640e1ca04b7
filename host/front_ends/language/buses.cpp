#include "front_ends/language/buses.h"

#include <algorithm>

namespace vgpu {
namespace {

class Bus {
 public:
  Bus(const Token& function, Scope& scope)
      : at_(function), scope_(scope), operations_(scope), is_interleaved_(function.text.ends_with("interleave")) {}

  Value joined(std::span<const Value> arguments) {
    if (arguments.size() != 2 || !arguments[0].is_list() ||
        !std::ranges::all_of(arguments[0].items(), &Value::is_number))
      at_.position.fail(fmt::format("{} takes a list of numbers and a width", at_.text));
    const std::vector<Value>& items = arguments[0].items();
    const u64 width = positive(arguments[1], "a width", items.size());
    std::vector<Value> fields(items.size() * (is_interleaved_ ? width : 1));
    for (size_t index = 0; index < items.size(); ++index) {
      const Value item = within(items[index], width, "an element");
      for (u64 bit = 0; bit < fields.size() / items.size(); ++bit)
        fields[items.size() * bit + index] = is_interleaved_ ? field(item, bit, 1) : item;
    }
    return side_by_side(fields, is_interleaved_ ? 1 : width);
  }

  Value parted(std::span<const Value> arguments) {
    if (arguments.size() != 3 || !arguments[0].is_number())
      at_.position.fail(fmt::format("{} takes a bus, a number of values and a width", at_.text));
    const u64 count = positive(arguments[1], "the number of values", 1);
    const u64 width = positive(arguments[2], "a width", count);
    const Value bus = within(arguments[0], count * width, "the bus");
    std::vector<Value> items;
    for (u64 index = 0; index < count; ++index) {
      std::vector<Value> bits;
      for (u64 bit = 0; bit < width && is_interleaved_; ++bit) bits.push_back(field(bus, count * bit + index, 1));
      items.push_back(is_interleaved_ ? side_by_side(bits, 1) : field(bus, index * width, width));
    }
    return Value(std::move(items));
  }

 private:
  u64 positive(const Value& value, std::string_view what, u64 times) {
    if (!value.is_number()) at_.position.fail(fmt::format("{} is a number, not a list", what));
    const BigInt number = operations_.constant_value(at_, value.node(), what);
    if (number < 1) at_.position.fail(fmt::format("{} must be at least 1", what));
    if (number * times < 1 || number * times > max_constant_bits)
      at_.position.fail(fmt::format("a bus has 1 to {} bits, and this one would have {}",
                                    with_commas(max_constant_bits), readable(number * times)));
    scope_.trail().spend(at_, number.to_u64() * times);
    return number.to_u64();
  }

  // A bit that did not fit would be lost in silence, or spill into its neighbour.
  Value within(const Value& value, u64 bits, std::string_view what) {
    const std::string message =
        fmt::format("{} can be outside the {} that {} gives it", what, counted(bits, "bit"), at_.text);
    return Value(operations_.within(at_, value.node(), {0, BigInt::power_of_two(bits) - 1}, message))
        .with_wiring(value.wiring());
  }

  Value compute(std::string_view symbol, const Value& a, const Value& b) {
    const Value result(operations_.binary({Token::Kind::symbol, symbol, at_.position}, a.node(), b.node()));
    return result.with_wiring(scope_.wiring().of_operation(symbol, std::array{a, b}));
  }

  Value power(u64 bits) { return Value(scope_.job().circuit.constant(BigInt::power_of_two(bits))); }
  Value field(const Value& bus, u64 first, u64 bits) {
    return compute("%", compute("/", bus, power(first)), power(bits));
  }

  // By halves, so that a slice of the result is found again in a few steps.
  Value side_by_side(std::span<const Value> fields, u64 bits) {
    if (fields.size() == 1) return compute("%", fields[0], power(bits));
    const size_t half = fields.size() / 2;
    const Value low = side_by_side(fields.first(half), bits);
    return compute("+", low, compute("*", side_by_side(fields.subspan(half), bits), power(half * bits)));
  }

  const Token& at_;
  Scope& scope_;
  Operations operations_;
  bool is_interleaved_;
};

}  // namespace

Value call_bus_function(const Token& function, std::span<const Value> arguments, Scope& scope) {
  Bus bus(function, scope);
  return function.is("pack") || function.is("interleave") ? bus.joined(arguments) : bus.parted(arguments);
}

}  // namespace vgpu
