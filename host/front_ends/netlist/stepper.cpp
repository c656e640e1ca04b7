#include "front_ends/netlist/stepper.h"

#include <algorithm>

#include "support/errors.h"

namespace vgpu {
namespace {

enum Letter : char {
  low = '0',
  high = '1',
  data = 'd',
  always_x = 'x',  // which is read as 0
  other_x = '?',
  plain_clock = 'c',
  inverted_clock = 'i',
  gated_clock = 'g'
};

Letter letter_of(const Signal& signal, const Words& words) {
  if (signal.kind == Signal::Kind::clock) return signal.node != 0 ? inverted_clock : plain_clock;
  if (signal.kind != Signal::Kind::data) return gated_clock;
  if (signal.unknown != words.zero)
    return signal.unknown == words.one && signal.node == words.zero ? always_x : other_x;
  return signal.node == words.zero ? low : signal.node == words.one ? high : data;
}

Signal signal_of(char letter, Bit bit, NodeId some_data, const Words& words) {
  if (letter == low || letter == high) return words.constant(letter == high);
  if (letter == always_x) return words.unknown_signal();
  if (letter == data) return {Signal::Kind::data, some_data, 0, words.zero};
  return {letter == gated_clock ? Signal::Kind::gated_clock : Signal::Kind::clock, NodeId(letter == inverted_clock),
          bit};
}

}  // namespace

Stepper::Stepper(const Timeline& timeline, const Netlist& netlist, const NetIndex& names)
    : timeline_(timeline), runner_(timeline.bits().gates(), netlist, circuit_, names) {
  Propagation& bits = runner_.bits();
  std::vector<bool> is_listed(bits.bit_count());
  const auto list = [&](const Bits& own) {
    for (const Bit bit : own) {
      if (!is_listed[bit]) remembered_.push_back(bit);
      is_listed[bit] = true;
    }
  };
  for (const Register& reg : bits.gates().registers) {
    list(reg.kept);
    ends_.push_back(remembered_.size());
  }
  kept_ = remembered_;
  for (const Register& reg : bits.gates().registers) {
    list(reg.output);
    list(reg.clock);
  }
  for (Bit bit = 0; bit < bits.bit_count(); ++bit) {
    if (timeline.bits().driver(bit) == nullptr) bits.cut(bit);
    if (bits.driver(bit) == nullptr) list({bit});
  }
}

std::string Stepper::constants_of_drives(size_t cycle) const {
  const Circuit& circuit = timeline_.bits().words().build.circuit();
  std::string key;
  for (const DrivenPort& port : timeline_.ports()) {
    const NodeId value = port.value_in(cycle);
    const Range& range = circuit.range(value);
    const bool is_constant = circuit.is_constant(value);
    const u32 number = is_constant ? u32{value} : range.lo < 0 ? 0 : range.signed_bits();
    key.push_back(is_constant ? low : data);
    key.append(reinterpret_cast<const char*>(&number), sizeof number);
  }
  return key;
}

NodeId Stepper::add_source(Source source, Step& step) {
  const Range values{0, BigInt::power_of_two(source.bits.size()) - 1};
  step.sources.push_back(std::move(source));
  return circuit_.input(step.sources.size() - 1, values);
}

// Neighbouring bits of a register are one input, so that words stay words.
Signals Stepper::signals_before(const std::string& control, Step& step) {
  if (control.empty()) return {};
  const Words& words = runner_.bits().words();
  const NodeId some_data = add_source({true, {0}}, step);  // No gate reads it.
  Signals before(runner_.bits().bit_count());
  for (size_t index = 0; const Bit bit : remembered_) before[bit] = signal_of(control[index++], bit, some_data, words);
  for (u32 position = 0; const u32 end : ends_) {
    while (position < end) {
      Source source{true};
      for (; position < end && control[position] == data; ++position) source.bits.push_back(position);
      if (source.bits.empty()) {
        ++position;
        continue;
      }
      const NodeId word = add_source(source, step);
      for (u32 index = 0; const u32 own : source.bits)
        before[kept_[own]] = {Signal::Kind::data, word, index++, words.zero};
    }
  }
  return before;
}

CycleRunner::Inputs Stepper::inputs_in(size_t cycle, Step& step) {
  const Words& whole = timeline_.bits().words();
  const Words& words = runner_.bits().words();
  CycleRunner::Inputs inputs;
  for (const DrivenPort& port : timeline_.ports()) {
    const Signals driven = whole.split({port.value_in(cycle), whole.zero}, port.bits.size());
    Source source;
    for (size_t i = 0; i < driven.size(); ++i) {
      if (whole.is_constant(driven[i])) inputs.emplace_back(port.bits[i], words.constant(driven[i].node == whole.one));
      if (!whole.is_constant(driven[i])) source.bits.push_back(port.bits[i]);
    }
    const NodeId word = source.bits.empty() ? words.zero : add_source(source, step);
    for (u32 index = 0; const Bit bit : source.bits)
      inputs.emplace_back(bit, Signal(Signal::Kind::data, word, index++, words.zero));
  }
  return inputs;
}

std::optional<Stepper::Step> Stepper::run(size_t cycle, const std::string& control) {
  const Words& words = runner_.bits().words();
  circuit_ = {};
  // The words know these two by their ids.
  circuit_.constant(0);
  circuit_.constant(1);
  Step step;
  try {
    const Signals before = signals_before(control, step);
    runner_.run(cycle, inputs_in(cycle, step), before);
  } catch (const InputError&) {
    return std::nullopt;
  }
  for (const Signal& signal : signals()) {
    if (signal.kind == Signal::Kind::pending) return std::nullopt;
    step.kinds.push_back(letter_of(signal, words));
  }
  for (const Signal& signal : early()) step.kinds.push_back(letter_of(signal, words));
  for (const Bit bit : remembered_) step.control += step.kinds[bit];
  return step.control.find(other_x) == std::string::npos ? std::optional(std::move(step)) : std::nullopt;
}

void Stepper::add_events(const Step& step, Timeline::LaterEvents& events) const {
  using enum Timeline::Event;
  const Signals last = timeline_.signals_in(timeline_.cycles() - 1);
  const auto flag = [](Timeline::Event event, bool happens) { return happens ? 1 << static_cast<u8>(event) : 0; };
  events.resize(last.size());
  for (size_t index = 0; const char letter : step.kinds) {
    const Bit bit = index++ % last.size();
    const bool varies = letter == Letter::data || letter == other_x;
    const bool is_plain = letter == low || letter == high || letter == Letter::data;
    events[bit] |= flag(change, varies || letter != letter_of(last[bit], timeline_.bits().words())) |
                   flag(clock, !is_plain && letter != always_x && letter != other_x) |
                   flag(unknown, letter == always_x) | flag(Timeline::Event::data, varies) | flag(not_plain, !is_plain);
  }
}

}  // namespace vgpu
