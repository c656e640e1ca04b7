// A key is a number in mixed radix whose first digit belongs to the first wire, so keys compare as the tuples of values
// do. Where a further digit would take the key past 2^62, the joined number is replaced by its rank among the numbers
// that occur. Ranking keeps the order and merges no two numbers that occur, so every count stays as it is. A key and a
// digit have at most 62 bits each, so the joined number fits a table's 128 bits. Each ranking costs an evaluation of
// the whole space and a table of the distinct numbers. Decoding undoes the digits from the last to the first.
#include "methods/plan/keys.h"

#include <algorithm>

#include "methods/enumerate/lanes/interpreter.h"
#include "methods/enumerate/program/walk.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

constexpr u64 digit_bits = 60;

// The distinct values of high * radix + low.
Table occurring(const Circuit& circuit, NodeId high, NodeId low, u64 radix, const Space& space) {
  Space flat{.masks = space.secrets};
  flat.masks.insert(flat.masks.end(), space.masks.begin(), space.masks.end());
  const Walk walk = make_walk(circuit, std::array{high, low}, flat);
  const u128 base = circuit.range(high).lo.to_u128() * radix + circuit.range(low).lo.to_u128();
  Interpreter interpreter(walk.program, lane_index);
  Table values;
  size_t distinct = 0;
  const auto compact = [&] {
    // In pieces, so that a stop need not wait for one long sort.
    constexpr size_t piece = size_t{1} << 21;
    const auto at = [&](size_t index) { return values.begin() + static_cast<i64>(std::min(index, values.size())); };
    for (size_t first = 0; first < values.size(); first += piece, throw_if_stopped())
      std::sort(at(first), at(first + piece));
    for (size_t length = piece; length < values.size(); length *= 2) {
      for (size_t first = 0; first < values.size(); first += 2 * length, throw_if_stopped())
        std::inplace_merge(at(first), at(first + length), at(first + 2 * length));
    }
    values.erase(std::unique(values.begin(), values.end()), values.end());
    distinct = values.size();
  };
  for (u64 row = 0; row < walk.rows; ++row) {
    interpreter.set_indices({0, row, 0});
    for (u64 first = 0; first < walk.lanes; first += block_lanes) {
      const size_t lanes = std::min<u64>(block_lanes, walk.lanes - first);
      throw_if_stopped();
      interpreter.evaluate(first, lanes);
      for (size_t lane = 0; lane < lanes; ++lane) {
        values.push_back(base + u128{interpreter.output(0)[lane]} * radix + interpreter.output(1)[lane]);
      }
      if (values.size() > 4 * distinct + 4096) compact();
    }
  }
  compact();
  values.shrink_to_fit();
  return values;
}

}  // namespace

std::optional<NodeId> KeyCodec::encode(Circuit& circuit, std::span<const NodeId> wires, std::span<const Range> declared,
                                       const Space* space) {
  *this = {};
  Simplifier build(circuit);
  BigInt declared_size = 1;
  for (const Range& range : declared) declared_size *= range.size();
  is_offset_ = declared_size <= index_limit;

  NodeId key = build.constant(0);
  const auto append = [&](size_t wire, NodeId node, const BigInt& weight, const Range& range) {
    Digit& digit = digits_.emplace_back(Digit{wire, weight, range, nullptr});
    const NodeId low = build.with_constant(Op::subtract, node, range.lo);
    const NodeId joined = build.make(Op::add, low, build.with_constant(Op::multiply, key, range.size()));
    if (circuit.range(joined).hi < index_limit) {
      key = joined;
    } else if (space != nullptr) {
      digit.ranks = std::make_shared<Table>(occurring(circuit, key, low, range.size().to_u64(), *space));
      key = build.within(circuit.from_table(Op::rank, digit.ranks, joined), {0, digit.ranks->size() - 1});
    } else {
      return false;
    }
    return true;
  };
  for (size_t wire = 0; wire < wires.size(); ++wire) {
    const NodeId value = build.within(wires[wire], declared[wire]);
    const Range range = is_offset_ ? declared[wire] : circuit.range(value);
    lowest_.push_back(range.lo);
    const NodeId offset = build.within(build.with_constant(Op::subtract, value, range.lo), {0, range.size() - 1});
    if (range.size() <= index_limit) {
      if (!append(wire, offset, 1, {0, range.size() - 1})) return std::nullopt;
      continue;
    }
    for (u64 part = divide_up((range.size() - 1).bit_length(), digit_bits); part-- > 0;) {
      const NodeId digit = build.bits(offset, part * digit_bits, digit_bits);
      if (!append(wire, digit, BigInt::power_of_two(part * digit_bits), circuit.range(digit))) return std::nullopt;
    }
  }
  return key;
}

std::vector<BigInt> KeyCodec::decode(u64 key) const {
  std::vector<BigInt> values = lowest_;
  BigInt rest = key;
  for (auto digit = digits_.rbegin(); digit != digits_.rend(); ++digit) {
    if (digit->ranks) rest = digit->ranks->at(rest.to_u64());
    values[digit->wire] += (digit->range.lo + rest % digit->range.size()) * digit->weight;
    rest = rest / digit->range.size();
  }
  return values;
}

std::string KeyCodec::signature() const {
  std::string text;
  if (is_offset_) return text;
  for (const Digit& digit : digits_) {
    text += fmt::format(" {}+{}..{}{}", lowest_[digit.wire], digit.range.lo, digit.range.hi, digit.ranks ? "r" : "");
  }
  return text;
}

}  // namespace vgpu
