#include "methods/sample/step_compiler.h"

#include <algorithm>

#include "methods/prove/logic/node_gates.h"

namespace vgpu {

class StepCompiler::Part {
 public:
  Part(StepCompiler& compiler, u32 part, Leg& leg)
      : compiler_(compiler), job_(compiler.survey_.job()), groups_(compiler.survey_.groups()), part_(part), leg_(leg) {}

  std::vector<u32> run(std::span<const NodeBit> bits) {
    make_gates(bits);
    std::vector<Literal> roots;
    for (const auto [node, index] : bits) roots.push_back(word_of(node)[index]);
    for (const NodeId id : cone_) {
      if (!is_kept_anew(id)) continue;
      std::ranges::copy(word_of(id).bits, std::back_inserter(roots));
      roots.push_back(word_of(id).sign);
    }
    make_steps(roots);
    std::vector<u32> slots;
    for (const Literal root : std::span(roots).first(bits.size())) slots.push_back(slot_showing(root));
    leg_.slots = compiler_.keepers_.size();
    hand_on();
    return slots;
  }

 private:
  static constexpr u32 no_slot = ~u32{0};

  BitWord word_of(NodeId id) const { return words_[places_.find(id)]; }

  bool is_kept_anew(NodeId id) const {
    return compiler_.last_parts_[id] > part_ + 1 && operand_count(job_.circuit[id].op) != 0 &&
           !compiler_.kept_.contains(id);
  }

  void make_gates(std::span<const NodeBit> bits) {
    const auto visit = [&](NodeId id) {
      if (places_.find(id) != FlatMap::absent) return;
      places_.insert(id, cone_.size());
      cone_.push_back(id);
    };
    for (const NodeBit& bit : bits) visit(bit.node);
    for (size_t next = 0; next < cone_.size(); ++next) {  // NOLINT(modernize-loop-convert): the cone grows
      if (!compiler_.kept_.contains(cone_[next]))
        std::ranges::for_each(job_.circuit[cone_[next]].used_operands(), visit);
    }
    std::ranges::sort(cone_);
    words_.resize(cone_.size());
    for (size_t count = 0; const NodeId id : cone_) {
      if (++count % 256 == 0) throw_if_stopped();
      words_[places_.find(id)] = make_word(id);
    }
  }

  BitWord make_word(NodeId id) {
    const Node& node = job_.circuit[id];
    if (const auto kept = compiler_.kept_.find(id); kept != compiler_.kept_.end()) {
      std::vector<Literal> bits;
      for (const auto& [slot, is_negated] : kept->second)
        bits.push_back(negated(slot ? variable_for(key_of_pair(0, *slot), {.out = *slot}) : never, is_negated));
      return build_.word(std::move(bits));
    }
    if (node.range.is_point()) return build_.constant(node.range.lo);
    if (node.op == Op::input) return within_range(build_, node, input(node.index));
    std::array<BitWord, 3> operands;
    std::ranges::transform(node.used_operands(), operands.begin(), [&](NodeId own) { return word_of(own); });
    return gates_of_node(build_, job_.circuit, node, operands);
  }

  // The source has its slot already if an earlier part has filled it.
  Literal new_variable(RowStep source) {
    sources_.push_back(source);
    return logic_.variable();
  }

  Literal variable_for(u64 key, RowStep source) {
    if (variables_.find(key) == FlatMap::absent) variables_.insert(key, new_variable(source));
    return Literal(variables_.find(key));
  }

  template <class IsSet>
  Literal set_in_groups(const IsSet& is_set) {
    u32 chosen = 0;
    for (u32 group = 0; group < groups_.count(); ++group) chosen |= u32{is_set(group)} << group;
    return chosen == 0 ? never : variable_for(key_of_pair(1, chosen), {RowStep::fixed, chosen, 0, no_slot});
  }

  BitWord random_input(InputId id) {
    const Range& range = job_.inputs[id].range;
    const u32 width = Groups::random_bits(range);
    std::vector<Literal> bits;
    for (u32 bit = 0; bit < width; ++bit) {
      const u64 key = groups_.key_of(id, bit);
      bits.push_back(new_variable({RowStep::random, static_cast<u32>(key >> 32), static_cast<u32>(key), no_slot}));
    }
    bits.push_back(never);
    BitWord offset = build_.word(std::move(bits));
    if (!range.size().is_power_of_two())
      offset = build_.multiply(offset, range.size(), width + range.size().bit_length() + 1).above(width);
    return build_.add(offset, build_.constant(range.lo), range.signed_bits());
  }

  BitWord input(InputId id) {
    const Input& own = job_.inputs[id];
    if (own.is_mask()) return random_input(id);
    std::vector<BigInt> values;
    for (u32 group = 0; group < groups_.count(); ++group) values.push_back(groups_.fixed_value(id, group));
    std::vector<Literal> bits;
    for (u32 bit = 0; bit < own.range.signed_bits(); ++bit)
      bits.push_back(set_in_groups([&](u32 group) { return (values[group] >> bit).to_u64() % 2 != 0; }));
    const BitWord fixed = build_.word(std::move(bits));
    if (!own.is_secret) return fixed;
    const Literal is_random = set_in_groups(Groups::has_random_secrets);
    return build_.choose(is_random, random_input(id), fixed);
  }

  u32 add_step(RowStep step) {
    if (free_.empty()) {
      free_.push_back(compiler_.keepers_.size());
      compiler_.keepers_.push_back(0);
    }
    step.out = free_.back();
    free_.pop_back();
    leg_.steps.push_back(step);
    return step.out;
  }

  RowStep step_of(const Logic::Gate& gate) const {
    auto [a, b] = gate.operands;
    if (is_negated(a)) std::swap(a, b);
    const RowStep::Kind kind = gate.kind == Logic::Kind::parity ? RowStep::parity
                               : is_negated(a)                  ? RowStep::neither
                               : is_negated(b)                  ? RowStep::only_a
                                                                : RowStep::both;
    return {kind, slots_[gate_of(a)], slots_[gate_of(b)], no_slot};
  }

  // A gate comes just before its first reader, and its slot is free after its last, so few rows are alive at once.
  void make_steps(std::span<const Literal> roots) {
    std::vector<GateId> order;
    std::vector<u32> readers(logic_.size());
    std::vector<bool> is_ordered(logic_.size());
    is_ordered[0] = true;
    const auto take = [&](GateId id) {
      is_ordered[id] = true;
      order.push_back(id);
      for (const Literal operand : logic_[id].operands) readers[logic_[id].has_operands() ? gate_of(operand) : 0] += 1;
    };
    for (const Literal root : roots) {
      ++readers[gate_of(root)];
      if (is_ordered[gate_of(root)]) continue;
      logic_.walk(
          gate_of(root), [&](GateId id) { return is_ordered[id]; }, [](GateId) { return false; }, take);
    }
    for (u32 slot = compiler_.keepers_.size(); slot-- > 0;) {
      if (compiler_.keepers_[slot] == 0) free_.push_back(slot);
    }
    slots_.assign(logic_.size(), no_slot);
    for (const GateId id : order) {
      const Logic::Gate& gate = logic_[id];
      if (!gate.has_operands()) {
        const RowStep& source = sources_[gate.variable()];
        slots_[id] = source.out != no_slot ? source.out : add_step(source);
        continue;
      }
      for (const Literal operand : gate.operands) {
        const u32 slot = slots_[gate_of(operand)];
        if (--readers[gate_of(operand)] == 0 && compiler_.keepers_[slot] == 0) free_.push_back(slot);
      }
      slots_[id] = add_step(step_of(gate));
    }
  }

  u32 slot_showing(Literal bit) {
    if (gate_of(bit) == 0) return add_step({RowStep::fixed, is_negated(bit) ? ~u32{0} : 0, 0, no_slot});
    const u32 slot = slots_[gate_of(bit)];
    return is_negated(bit) ? add_step({RowStep::neither, slot, slot, no_slot}) : slot;
  }

  void hand_on() {
    for (const NodeId id : cone_) {
      if (is_kept_anew(id)) {
        std::vector<KeptBit>& bits = compiler_.kept_[id];
        for (size_t index = 0; index <= word_of(id).bits.size(); ++index) {
          const Literal bit = word_of(id)[index];
          bits.push_back({gate_of(bit) != 0 ? std::optional(slots_[gate_of(bit)]) : std::nullopt, is_negated(bit)});
          if (bits.back().slot) ++compiler_.keepers_[*bits.back().slot];
        }
      }
      if (compiler_.last_parts_[id] != part_ + 1 || !compiler_.kept_.contains(id)) continue;
      for (const KeptBit& bit : compiler_.kept_[id]) {
        if (bit.slot) --compiler_.keepers_[*bit.slot];
      }
      compiler_.kept_.erase(id);
    }
  }

  StepCompiler& compiler_;
  const Job& job_;
  const Groups& groups_;
  u32 part_;
  Leg& leg_;
  std::vector<NodeId> cone_;
  FlatMap places_;
  std::vector<BitWord> words_;  // by place
  Logic logic_;
  Arithmetic build_{logic_};
  std::vector<RowStep> sources_;  // by variable
  FlatMap variables_;             // by a kept slot, or by a set of groups
  std::vector<u32> slots_;        // by gate
  std::vector<u32> free_;
};

void StepCompiler::foresee(u32 part, std::span<const Observation> observations) {
  throw_if_stopped();
  std::vector<NodeId> unseen;
  const auto read = [&](NodeId id) {
    if (std::exchange(last_parts_[id], part + 1) == 0) unseen.push_back(id);
  };
  for (const Observation& observation : observations) {
    for (const NodeBit& bit : observation.bits) read(bit.node);
  }
  while (!unseen.empty()) {
    const Node& node = survey_.job().circuit[unseen.back()];
    unseen.pop_back();
    std::ranges::for_each(node.used_operands(), read);
  }
}

std::vector<u32> StepCompiler::compile(u32 part, std::span<const NodeBit> bits, Leg& leg) {
  return Part(*this, part, leg).run(bits);
}

}  // namespace vgpu
