#include "methods/prove/sharings/elimination.h"

#include <algorithm>
#include <bit>

#include "methods/tally/costs.h"

namespace vgpu {
namespace {

// A row is an observed value, as the XOR of some columns. A column is a variable or a product.
class Elimination {
 public:
  Elimination(const BitQuestion& question, Meter& meter)
      : question_(question), logic_(question.logic), meter_(meter), gates_(logic_.size()) {
    meter.spend(cost::renewal_step * static_cast<double>(logic_.size()));
    for (GateId id = 1; id < logic_.size(); ++id) {
      const Logic::Gate& gate = logic_[id];
      if (gate.has_operands()) {
        gates_[id].reads = gates_[gate_of(gate.operands[0])].reads | gates_[gate_of(gate.operands[1])].reads;
        continue;
      }
      const BitQuestion::Variable& variable = question.variables[gate.variable()];
      gates_[id].reads = variable.part == Part::asked                      ? asked
                         : variable.part == Part::mask && variable.is_free ? mask
                                                                           : 0;
    }
  }

  bool run() {
    for (const Literal root : question_.roots) add_row(root);
    while (true) {
      const std::vector<GateId> live = follow_live_columns();
      if (std::ranges::none_of(live, [&](GateId id) { return (gates_[id].reads & asked) != 0; })) return true;
      bool has_eliminated = false;
      GateId highest = 0;
      for (const GateId id : live) {
        if ((gates_[id].reads & mask) == 0) continue;
        if (logic_[id].has_operands()) highest = std::max(highest, id);
        if (!logic_[id].has_operands() && gates_[id].readers == 0) has_eliminated |= eliminate(gates_[id].column);
      }
      if (has_eliminated) continue;
      if (highest == 0 || has_bare_row()) return false;
      for (Row& row : rows_) clear(row, gates_[highest].column);
      for (const Literal operand : logic_[highest].operands) add_row(operand);
    }
  }

 private:
  using Row = std::vector<u64>;
  static constexpr u8 asked = 1;
  static constexpr u8 mask = 2;
  static constexpr u32 no_column = ~u32{0};

  struct Facts {
    u32 column = no_column;
    u32 readers = 0;  // within the cones of the products that some row has, and that row if it is such a product
    u8 reads = 0;
  };

  static bool has(const Row& row, u32 column) {
    return column / 64 < row.size() && (row[column / 64] >> column % 64 & 1) != 0;
  }
  static void clear(Row& row, u32 column) {
    if (has(row, column)) row[column / 64] ^= u64{1} << column % 64;
  }

  void spend_on_rows() {
    const size_t each = 4 + columns_.size() / 128;
    meter_.spend(static_cast<double>(rows_.size() * each));
  }

  // The highest gate goes first, so a gate that two ways reach cancels before it is expanded.
  void add_row(Literal value) {
    Row& row = rows_.emplace_back();
    for (std::vector<GateId> heap{gate_of(value)}; !heap.empty();) {
      meter_.spend(cost::renewal_step);
      const GateId id = heap.front();
      bool is_odd = false;
      for (; !heap.empty() && heap.front() == id; is_odd = !is_odd) {
        std::ranges::pop_heap(heap);
        heap.pop_back();
      }
      if (!is_odd || gates_[id].reads == 0) continue;
      if (logic_[id].kind == Logic::Kind::parity && (gates_[id].reads & mask) != 0) {
        for (const Literal operand : logic_[id].operands) {
          heap.push_back(gate_of(operand));
          std::ranges::push_heap(heap);
        }
        continue;
      }
      if (gates_[id].column == no_column) {
        gates_[id].column = columns_.size();
        columns_.push_back(id);
      }
      row.resize(std::max<size_t>(row.size(), gates_[id].column / 64 + 1));
      row[gates_[id].column / 64] |= u64{1} << gates_[id].column % 64;
    }
  }

  void count_reader(GateId root, bool is_added) {
    for (std::vector<GateId> open{root}; !open.empty();) {
      const GateId id = open.back();
      open.pop_back();
      const bool has_changed = is_added ? gates_[id].readers++ == 0 : --gates_[id].readers == 0;
      if (!has_changed || !logic_[id].has_operands() || (gates_[id].reads & mask) == 0) continue;
      meter_.spend(cost::renewal_step / 4);
      for (const Literal operand : logic_[id].operands) open.push_back(gate_of(operand));
    }
  }

  std::vector<GateId> follow_live_columns() {
    spend_on_rows();
    Row now(divide_up(columns_.size(), 64));
    for (const Row& row : rows_) std::ranges::transform(row, now, now.begin(), std::bit_or());
    live_.resize(now.size());
    std::vector<GateId> live;
    for (const bool is_added : {true, false}) {
      for (size_t word = 0; word < now.size(); ++word) {
        for (u64 rest = is_added ? now[word] : live_[word] & ~now[word]; rest != 0; rest &= rest - 1) {
          const u32 column = 64 * word + std::countr_zero(rest);
          if (is_added) live.push_back(columns_[column]);
          if (logic_[columns_[column]].has_operands() && has(live_, column) != is_added)
            count_reader(columns_[column], is_added);
        }
      }
    }
    meter_.spend(4 * static_cast<double>(live.size()));
    live_ = std::move(now);
    return live;
  }

  bool eliminate(u32 column) {
    spend_on_rows();
    const auto first = std::ranges::find_if(rows_, [&](const Row& row) { return has(row, column); });
    if (first == rows_.end()) return false;
    const Row pivot = std::move(*first);
    rows_.erase(first);
    for (Row& row : rows_) {
      if (!has(row, column)) continue;
      row.resize(std::max(row.size(), pivot.size()));
      std::ranges::transform(pivot, row, row.begin(), std::bit_xor());
    }
    return true;
  }

  // Whether a row has what is asked, and no mask. Further steps cannot take such a row away.
  bool has_bare_row() const {
    return std::ranges::any_of(rows_, [&](const Row& row) {
      u8 reads = 0;
      for (size_t word = 0; word < row.size() && (reads & mask) == 0; ++word) {
        for (u64 rest = row[word]; rest != 0 && (reads & mask) == 0; rest &= rest - 1)
          reads |= gates_[columns_[64 * word + std::countr_zero(rest)]].reads;
      }
      return reads == asked;
    });
  }

  const BitQuestion& question_;
  const Logic& logic_;
  Meter& meter_;
  std::vector<Facts> gates_;
  std::vector<GateId> columns_;
  std::vector<Row> rows_;
  Row live_;  // the columns that some row had when they were last followed
};

}  // namespace

bool is_independent_by_elimination(const BitQuestion& question, Meter& meter) {
  return Elimination(question, meter).run();
}

}  // namespace vgpu
