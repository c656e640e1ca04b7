#include "running/state/window_format.h"

#include <map>

#include "support/errors.h"

namespace vgpu {
namespace {

constexpr u64 end_of_u32 = u64{1} << 32;

template <class Item, class Write>
void write_items(const std::vector<Item>& items, ByteWriter& out, const Write& write) {
  out.number(items.size());
  for (const Item& item : items) write(item);
}

template <class Read>
auto read_items(ByteReader& in, const Read& read) {
  std::vector<decltype(read())> items;
  for (u64 left = in.number(); left > 0; --left) items.push_back(read());
  return items;
}

template <class Number>
void write_numbers(const std::vector<Number>& numbers, ByteWriter& out) {
  write_items(numbers, out, [&](u32 number) { out.number(number); });
}

template <class Number = u32>
std::vector<Number> read_numbers(ByteReader& in) {
  return read_items(in, [&] { return static_cast<Number>(in.below(end_of_u32)); });
}

void write_variables(const std::vector<carry::Variable>& variables, ByteWriter& out) {
  write_items(variables, out, [&](const carry::Variable& variable) {
    for (const u32 number : {static_cast<u32>(variable.part), variable.input + 1, variable.bit}) out.number(number);
  });
}

std::vector<carry::Variable> read_variables(ByteReader& in) {
  return read_items(in, [&] {
    return carry::Variable{static_cast<Part>(in.below(3)), static_cast<InputId>(in.below(end_of_u32) - 1),
                           static_cast<u32>(in.below(end_of_u32))};
  });
}

void write_logic(const Logic& logic, const std::vector<Literal>& roots, ByteWriter& out) {
  out.number(logic.size());
  for (GateId id = 1; id < logic.size(); ++id) {
    out.number(static_cast<u8>(logic[id].kind));
    if (!logic[id].has_operands()) continue;
    for (const Literal operand : logic[id].operands) out.number(operand);
  }
  write_numbers(roots, out);
}

// Returns the roots.
std::vector<Literal> read_logic(ByteReader& in, Logic& logic) {
  std::vector<Literal> copies{never};
  for (const u64 size = in.number(); copies.size() < size;) {
    Logic::Gate gate{static_cast<Logic::Kind>(in.below(4))};
    for (Literal& operand : gate.operands) operand = gate.has_operands() ? Literal(in.below(2 * copies.size())) : never;
    copies.push_back(gate.has_operands() ? logic.like(gate, [&](GateId id) { return copies[id]; }) : logic.variable());
  }
  std::vector<Literal> roots = read_numbers<Literal>(in);
  for (Literal& root : roots) root = root == no_literal ? root : copy_in(copies, root);
  return roots;
}

void write_gates(const carry::CycleGates& gates, ByteWriter& out) {
  write_logic(gates.logic, gates.signals, out);
  write_logic(gates.next_logic, gates.next, out);
  for (const auto* operands : {&gates.operands, &gates.next_operands})
    write_items(*operands, out, [&](carry::Operand own) { out.number(u64{2} * own.index + (own.is_state ? 1 : 0)); });
  write_numbers(gates.kept, out);
  out.number(gates.first_early);
}

carry::CycleGates read_gates(ByteReader& in) {
  carry::CycleGates gates;
  gates.signals = read_logic(in, gates.logic);
  gates.next = read_logic(in, gates.next_logic);
  for (auto* operands : {&gates.operands, &gates.next_operands}) {
    *operands = read_items(in, [&] {
      const u64 number = in.number();
      return carry::Operand{number % 2 != 0, static_cast<u32>(number / 2)};
    });
  }
  gates.kept = read_numbers(in);
  gates.first_early = in.number();
  return gates;
}

void write_drives(const carry::DriveGates& drives, ByteWriter& out) {
  std::vector<Literal> values;
  for (const auto& [signal, value] : drives.ports) values.push_back(value);
  write_logic(drives.logic, values, out);
  for (const auto& [signal, value] : drives.ports) out.number(signal);
  write_variables(drives.variables, out);
}

carry::DriveGates read_drives(ByteReader& in) {
  carry::DriveGates drives;
  for (const Literal value : read_logic(in, drives.logic)) drives.ports[in.number()] = value;
  drives.variables = read_variables(in);
  return drives;
}

void write_sights(const carry::Sights& sights, ByteWriter& out) {
  for (const auto* sets : {&sights.signals, &sights.enclosing})
    write_items(*sets, out, [&](const std::vector<u32>& set) { write_numbers(set, out); });
  write_numbers(sights.is_wanted, out);
}

carry::Sights read_sights(ByteReader& in) {
  const auto sets = [&] { return read_items(in, [&] { return read_numbers(in); }); };
  return {sets(), sets(), read_numbers<bool>(in)};
}

}  // namespace

void write_normal_form(const carry::NormalForm& state, ByteWriter& out) {
  write_variables(state.variables, out);
  write_items(state.forms, out, [&](const carry::FlatSum& form) { write_numbers(form, out); });
}

carry::NormalForm read_normal_form(ByteReader& in) {
  carry::NormalForm state{read_variables(in), read_items(in, [&] { return read_numbers(in); })};
  for (const carry::FlatSum& form : state.forms) {
    u32 factors = 0;
    for (const u32 number : form) {
      if (factors != 0 && number >= state.variables.size()) throw InputError("its carried state lacks a variable");
      factors = factors != 0 ? factors - 1 : number;
    }
    if (factors != 0) throw InputError("its carried state ends within a term");
  }
  return state;
}

// Each shared part has a number, and follows the first mention of that.
void write_windows(const Windows& windows, ByteWriter& out) {
  std::map<const void*, size_t> numbers;
  const auto write_once = [&](const auto& part, const auto& write) {
    const auto [entry, is_new] = numbers.emplace(part.get(), numbers.size());
    out.number(entry->second);
    if (is_new) write(*part, out);
  };
  write_items(windows, out, [&](const std::shared_ptr<const carry::Window>& window) {
    write_items(window->moments, out, [&](const carry::Moment& moment) {
      write_once(moment.state, write_normal_form);
      write_once(moment.gates, write_gates);
      write_once(moment.drives, write_drives);
    });
    out.number(window->seen);
    write_once(window->sights, write_sights);
  });
}

Windows read_windows(ByteReader& in) {
  std::vector<std::shared_ptr<const void>> parts;
  const auto read_once = [&]<class Shared>(Shared (*read)(ByteReader&)) {
    const size_t number = in.below(parts.size() + 1);
    if (number == parts.size()) parts.push_back(std::make_shared<const Shared>(read(in)));
    return std::static_pointer_cast<const Shared>(parts[number]);
  };
  const auto read_moment = [&] {
    carry::Moment moment{read_once(read_normal_form), read_once(read_gates), read_once(read_drives)};
    moment.state_lanes.resize(moment.state->variables.size());
    moment.drive_lanes.resize(moment.drives->variables.size());
    return moment;
  };
  return read_items(in, [&] {
    return std::make_shared<const carry::Window>(
        carry::Window{read_items(in, read_moment), static_cast<u32>(in.number()), read_once(read_sights)});
  });
}

}  // namespace vgpu
