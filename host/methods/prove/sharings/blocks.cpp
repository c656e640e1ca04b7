#include "methods/prove/sharings/blocks.h"

#include <algorithm>
#include <set>
#include <utility>

#include "methods/tally/costs.h"

namespace vgpu {
namespace {

constexpr u8 reads_asked = 1;
constexpr u8 reads_mask = 2;

std::vector<u8> what_gates_read(const BitQuestion& question) {
  std::vector<u8> reads(question.logic.size());
  for (GateId id = 1; id < reads.size(); ++id) {
    const Logic::Gate& gate = question.logic[id];
    const Part part = gate.has_operands() ? Part::known : question.variables[gate.variable()].part;
    reads[id] = gate.has_operands()   ? reads[gate_of(gate.operands[0])] | reads[gate_of(gate.operands[1])]
                : part == Part::mask  ? reads_mask
                : part == Part::asked ? reads_asked
                                      : 0;
  }
  return reads;
}

// A copy in which some gates are free inputs of their own, of the part that `cut` gives. Only masks keep their ranges.
template <class Cut>
BitQuestion with_cuts(const BitQuestion& source, const Cut& cut) {
  const Logic& logic = source.logic;
  BitQuestion question{.sizes = source.sizes};
  std::vector<Literal> copies(logic.size(), no_literal);
  copies[0] = never;
  InputId next_input = 0;
  for (const BitQuestion::Variable& variable : source.variables) next_input = std::max(next_input, variable.input + 1);
  std::vector<u32> columns(logic.size());
  for (GateId id = 1; id < logic.size(); ++id) {
    if (!logic[id].has_operands()) columns[id] = source.variables[logic[id].variable()].column;
  }
  const auto copy_gate = [&](GateId id) {
    const std::optional<Part> part = cut(id);
    if (!part && logic[id].has_operands()) {
      copies[id] = question.logic.like(logic[id], [&](GateId operand) { return copies[operand]; });
      return;
    }
    const u32 column =
        logic[id].has_operands() && !question.variables.empty() ? question.variables.back().column : columns[id];
    question.variables.push_back(part ? BitQuestion::Variable{{next_input++, 0, column}, *part}
                                      : source.variables[logic[id].variable()]);
    copies[id] = question.logic.variable();
  };
  const auto copy = [&](Literal literal) {
    logic.walk(
        gate_of(literal), [&](GateId id) { return copies[id] != no_literal; },
        [&](GateId id) { return cut(id).has_value(); }, copy_gate);
    return copy_in(copies, literal);
  };
  for (const Literal root : source.roots) {
    const Literal own = literal_of(gate_of(copy(root)));
    if (own == never || std::ranges::count(question.roots, own) != 0) continue;
    question.digits.push_back(literal_of(question.roots.size()));
    question.roots.push_back(own);
  }
  question.validities[static_cast<u8>(Part::mask)] = copy(source.is_valid(Part::mask));
  return question;
}

class BlockFinder {
 public:
  BlockFinder(const BitQuestion& question, Meter& meter)
      : question_(question),
        logic_(question.logic),
        meter_(meter),
        reads_(what_gates_read(question)),
        readers_(logic_.size()),
        is_taken_(logic_.size()) {
    meter.spend(2 * cost::copied_gate * static_cast<double>(logic_.size()));
    for (const GateId id : logic_.cone(question.roots)) {
      for (const Literal operand :
           logic_[id].has_operands() ? std::span(logic_[id].operands) : std::span<const Literal>())
        readers_[gate_of(operand)].push_back(id);
    }
    for (const Literal root : question.roots) readers_[gate_of(root)].push_back(0);
  }

  std::set<GateId> outputs_of_blocks() {
    std::set<GateId> outputs;
    for (GateId id = 1; id < logic_.size(); ++id) {
      if (is_free_mask(id) && !is_taken_[id] && !readers_[id].empty()) outputs.merge(block_at(id));
    }
    return outputs;
  }

 private:
  using Gates = std::set<GateId>;
  static constexpr size_t most_inputs = 16;
  static constexpr size_t most_gates = 600;

  bool is_free_mask(GateId id) const {
    return !logic_[id].has_operands() && reads_[id] == reads_mask && question_.variables[logic_[id].variable()].is_free;
  }

  // The region takes in its shallowest reader, with all of that reader's cone that masks reach, until it holds a block.
  Gates block_at(GateId mask) {
    Gates region;
    Gates inputs;  // its masks, and the gates without masks that it reads
    for (GateId next = mask; next != 0 && take_in(next, region, inputs);) {
      Gates block = region;
      if (Gates outputs = retreat(block); is_uniform(block, outputs)) {
        for (const GateId id : block) is_taken_[id] = true;
        std::erase_if(outputs, [&](GateId id) { return is_free_mask(id); });
        return outputs;
      }
      next = 0;
      for (const GateId id : region) {
        for (const GateId reader : readers_[id]) {
          if (reader != 0 && !region.contains(reader) && (next == 0 || logic_[reader].depth < logic_[next].depth))
            next = reader;
        }
      }
    }
    return {};
  }

  // Then adds every gate that needs no further input. False if the region has grown too large.
  bool take_in(GateId gate, Gates& region, Gates& inputs) {
    for (std::vector<GateId> open{gate}; !open.empty();) {
      const GateId id = open.back();
      open.pop_back();
      const bool has_masks = (reads_[id] & reads_mask) != 0;
      if (!has_masks || !logic_[id].has_operands()) inputs.insert(id);
      if (has_masks && (is_taken_[id] || (!logic_[id].has_operands() && !is_free_mask(id)))) return false;
      if (inputs.size() > most_inputs || region.size() > most_gates) return false;
      if (!has_masks || !region.insert(id).second || !logic_[id].has_operands()) continue;
      for (const Literal operand : logic_[id].operands) open.push_back(gate_of(operand));
    }
    const auto is_known = [&](Literal operand) {
      return region.contains(gate_of(operand)) || inputs.contains(gate_of(operand));
    };
    for (auto id = region.begin(); id != region.end() && region.size() <= most_gates; ++id) {
      for (const GateId reader : readers_[*id]) {
        if (reader != 0 && !is_taken_[reader] && std::ranges::all_of(logic_[reader].operands, is_known))
          region.insert(reader);
      }
    }
    meter_.spend(8 * cost::copied_gate * static_cast<double>(region.size()));
    return true;
  }

  // Gives back each last gate that hides nothing, or is a product that hides one gate only, and returns the gates that
  // are then read from outside.
  Gates retreat(Gates& region) const {
    const auto is_inside = [&](GateId id) { return region.contains(id); };
    const auto is_output = [&](GateId id) { return !std::ranges::all_of(readers_[id], is_inside); };
    for (bool has_news = true; std::exchange(has_news, false);) {
      for (const GateId id : std::vector(region.rbegin(), region.rend())) {
        const auto is_hidden = [&](Literal operand) {
          return is_inside(gate_of(operand)) && !is_output(gate_of(operand));
        };
        if (!logic_[id].has_operands() || std::ranges::any_of(readers_[id], is_inside)) continue;
        if (std::ranges::count_if(logic_[id].operands, is_hidden) < (logic_[id].kind == Logic::Kind::parity ? 1 : 2))
          has_news |= region.erase(id) != 0;
      }
    }
    Gates outputs;
    std::ranges::copy_if(region, std::inserter(outputs, outputs.end()), is_output);
    return outputs;
  }

  bool is_uniform(const Gates& block, const Gates& outputs) {
    const auto is_mask = [&](GateId id) { return is_free_mask(id); };
    const size_t masks = std::ranges::count_if(block, is_mask);
    if (outputs.size() > masks || std::ranges::all_of(outputs, is_mask)) return false;
    Logic local;
    std::map<GateId, Literal> copies;
    std::vector<u32> shape{static_cast<u32>(masks)};
    for (const GateId id : block) {
      if (is_mask(id)) copies[id] = local.variable();
    }
    const auto copy_of = [&](GateId id) { return copies.contains(id) ? copies[id] : copies[id] = local.variable(); };
    for (const GateId id : block) {
      if (!is_mask(id)) copies[id] = local.like(logic_[id], copy_of);
    }
    for (GateId id = 1; id < local.size(); ++id)
      shape.insert(shape.end(), {static_cast<u32>(local[id].kind), local[id].operands[0], local[id].operands[1]});
    std::vector<Literal> roots;
    for (const GateId id : outputs) shape.push_back(roots.emplace_back(copies[id]));
    shape.push_back(roots.size());
    if (!checked_.contains(shape)) checked_[shape] = has_uniform_table(local, masks, roots);
    return checked_[shape];
  }

  // The masks are the first variables.
  bool has_uniform_table(const Logic& local, size_t masks, const std::vector<Literal>& roots) {
    std::vector<u32> counts(size_t{1} << roots.size());
    for (u64 first = 0, end = u64{1} << local.variables(); first < end; first += 64) {
      meter_.spend(static_cast<double>(2 * local.size() + 64 * (local.variables() + roots.size())));
      std::vector<u64> variables(local.variables());
      for (size_t index = 0; index < variables.size(); ++index) {
        for (u64 lane = 0; lane < 64; ++lane) variables[index] |= ((first + lane) >> index & 1) << lane;
      }
      const std::vector<u64> values = local.evaluate(variables);
      for (u64 point = first; point < std::min(first + 64, end); ++point) {
        if (point % (u64{1} << masks) == 0) std::ranges::fill(counts, 0);
        size_t value = 0;
        for (const Literal root : roots) value = 2 * value + (value_of(values, root) >> point % 64 & 1);
        if (++counts[value] > u32{1} << (masks - roots.size())) return false;
      }
    }
    return true;
  }

  const BitQuestion& question_;
  const Logic& logic_;
  Meter& meter_;
  std::vector<u8> reads_;
  std::vector<std::vector<GateId>> readers_;  // the probe is the reader 0
  std::vector<bool> is_taken_;
  std::map<std::vector<u32>, bool> checked_;
};

}  // namespace

BitQuestion with_new_secrets(const BitQuestion& question) {
  const std::vector<u8> reads = what_gates_read(question);
  return with_cuts(question, [&](GateId id) {
    return (reads[id] & reads_mask) != 0 ? std::nullopt : std::optional(reads[id] == 0 ? Part::known : Part::asked);
  });
}

std::optional<BitQuestion> with_renewed_blocks(const BitQuestion& question, Meter& meter) {
  const std::set<GateId> outputs = BlockFinder(question, meter).outputs_of_blocks();
  if (outputs.empty()) return std::nullopt;
  return with_cuts(question,
                   [&](GateId id) { return outputs.contains(id) ? std::optional(Part::mask) : std::nullopt; });
}

}  // namespace vgpu
