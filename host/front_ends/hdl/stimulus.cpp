#include "front_ends/hdl/stimulus.h"

#include <algorithm>
#include <utility>

#include "front_ends/hdl/vhdl_text.h"
#include "front_ends/netlist/ports.h"
#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

// GHDL writes the weak levels of std_logic too.
char level_of(char digit) {
  return digit == '0' || digit == 'l' || digit == 'L' ? '0' : digit == '1' || digit == 'h' || digit == 'H' ? '1' : 'x';
}

// A value that is too short is filled up with zeros, or with x after an x.
void put_value(std::string_view value, const std::vector<size_t>& positions, std::string& bits) {
  const char filling = value.empty() || level_of(value[0]) == 'x' ? 'x' : '0';
  value.remove_prefix(value.size() - std::min(value.size(), positions.size()));
  const size_t missing = positions.size() - value.size();
  for (size_t index = 0; index < positions.size(); ++index)
    bits[positions[index]] = index < missing ? filling : level_of(value[index - missing]);
}

}  // namespace

// One port, while the file is read.
class Stimulus::Follower {
 public:
  Follower(size_t width, Record& record) : now(width, 'x'), before(now), record_(record), seen_(width), told_(width) {}

  // The changes of one time are over.
  void settle(bool is_clock_low) {
    for (size_t position = 0; position < now.size(); ++position) {
      const bool is_late = is_clock_low && now[position] != before[position];
      seen_[position] |= pulse_of(now[position]) | (is_late ? 1 << Missed::late_change : 0);
    }
    std::tie(before, has_moved_) = std::pair(now, true);
  }

  void sample(u32 cycle, u64 time, const VcdReader& file) {
    if (!std::exchange(has_moved_, false)) return;
    std::vector<Sample>& samples = record_.samples;
    for (size_t position = 0; position < now.size(); ++position) {
      const int shown = pulse_of(before[position]) | told_[position] |
                        (samples.empty() ? 1 << Missed::late_change : pulse_of(samples.back().bits[position]));
      const int missed = std::exchange(seen_[position], 0) & ~shown;
      for (const Missed::Kind kind : {Missed::low_pulse, Missed::high_pulse, Missed::late_change}) {
        if ((missed >> kind & 1) != 0) record_.missed.push_back({position, kind, cycle, file.describe(time)});
      }
      if (cycle != 0) told_[position] |= missed;
    }
    if (samples.empty() || samples.back().bits != before) samples.push_back({cycle, time, before});
  }

  std::string now;
  std::string before;  // at the end of the last time

 private:
  static int pulse_of(char level) {
    return level == 'x' ? 0 : 1 << (level == '1' ? Missed::high_pulse : Missed::low_pulse);
  }

  Record& record_;
  std::vector<u8> seen_;  // by position, a bit for each kind, since the last edge
  std::vector<u8> told_;
  bool has_moved_ = true;
};

Stimulus::Stimulus(std::string path, const std::string& scope, const std::string& clock, const Netlist& netlist,
                   u32 cycles)
    : path_(std::move(path)), netlist_(netlist), cycles_(cycles) {
  for (const auto& [name, net] : netlist.nets) {
    if (net.is_input || net.is_output) ports_[netlist.ignores_case ? lower_case(name) : name] = name;
  }
  find_scope(scope);
  if (netlist.ignores_case) number_vhdl_ports();
  VcdReader(path_).read_declarations([&](const std::string& own, const VcdReader::Variable& variable) {
    if (own != scope_) return;
    add_piece(variable);
    // A design without registers has no clock of its own.
    const bool is_the_clock = clock.empty() ? is_named_like_a_clock(variable.name) : variable.name == clock;
    if (is_the_clock && variable.width == 1 && port_named(variable.name) == nullptr)
      pieces_[variable.name] = {{variable.code, {0}, 1}};
  });
  find_clocks(clock);
}

const Net* Stimulus::port_named(const std::string& name, std::string* own_name) const {
  const auto found = ports_.find(netlist_.ignores_case ? lower_case(name) : name);
  if (found != ports_.end() && own_name != nullptr) *own_name = found->second;
  return found == ports_.end() ? nullptr : &netlist_.nets.at(found->second);
}

// Verilator puts a scope of its own around the testbench, so the end of a path is enough where it is the only such.
void Stimulus::find_scope(const std::string& wanted) {
  constexpr size_t most_scopes = 1'000'000;
  std::map<std::string, std::set<const Net*>> scopes;  // with their ports
  VcdReader(path_).read_declarations([&](const std::string& own, const VcdReader::Variable& variable) {
    const Net* port = port_named(variable.name);
    if (scopes.size() == most_scopes || own.size() > 10'000)
      throw InputError("'{}' has too many scopes, or too long ones", path_);
    if (port != nullptr || own == wanted) scopes[own].insert(port);
  });
  std::vector<std::string> names;
  for (const auto& entry : scopes) names.push_back(entry.first);
  std::ranges::stable_sort(names, std::greater(), [&](const std::string& name) {
    return std::pair(scopes[name].size(), std::ranges::count(name, '.'));
  });
  if (names.empty()) throw InputError("no scope of '{}' has a port of {}", path_, netlist_.top);
  std::vector<std::string> matches = names;
  std::erase_if(matches, [&](const std::string& name) {
    return scopes.contains(wanted) ? name != wanted : !lower_case("." + name).ends_with(lower_case("." + wanted));
  });
  if (wanted.empty()) matches = {names[0]};
  names.resize(std::min<size_t>(names.size(), 5));
  if (matches.size() != 1)
    throw InputError("'{}' has {} scope '{}' with ports of {}; it has {}", path_,
                     matches.empty() ? "no" : "more than one", wanted, netlist_.top, join(names, ", "));
  scope_ = matches[0];
}

// GHDL's netlist numbers each port from 0 at its right end, and the file has the declared indices.
void Stimulus::number_vhdl_ports() {
  VcdReader(path_).read_declarations([&](const std::string& own, const VcdReader::Variable& variable) {
    std::string name;
    const Net* net = own == scope_ && variable.bits ? port_named(variable.name, &name) : nullptr;
    if (net == nullptr || variable.width >= net->bits.size()) return;
    const i64 lowest = std::min(variable.bits->left, variable.bits->right);
    const auto [entry, is_new] = vhdl_numbering_.try_emplace(net);
    if (const std::optional<bool> is_ascending = is_new ? is_vhdl_port_ascending(netlist_, name) : std::nullopt)
      entry->second = Net{.bits = net->bits, .offset = lowest, .is_ascending = *is_ascending};
    if (entry->second) entry->second->offset = std::min(entry->second->offset, lowest);
  });
}

// A variable is a whole port, or some of its bits by their declared indices.
void Stimulus::add_piece(const VcdReader::Variable& variable) {
  std::string name;
  const Net* net = port_named(NetName{variable.name, variable.bits}.str(), &name);
  const bool has_indices = net == nullptr && variable.bits;
  if (net == nullptr) net = port_named(variable.name, &name);
  if (net == nullptr) return;
  const auto width = static_cast<i64>(net->bits.size());
  const bool is_part = has_indices && variable.width < net->bits.size();
  const auto vhdl = vhdl_numbering_.find(net);
  const Net& declared = vhdl != vhdl_numbering_.end() && vhdl->second ? *vhdl->second : *net;
  const i64 first = is_part ? declared.position_of(variable.bits->left) : width - 1;
  const i64 last = is_part ? declared.position_of(variable.bits->right) : 0;
  const size_t digits =
      variable.is_integer && netlist_.ignores_case ? std::min(variable.width, net->bits.size()) : variable.width;
  std::vector<Piece>& pieces = pieces_[name];
  // Such a piece covers nothing, and so the port is refused if it is needed.
  if (std::min(first, last) < 0 || std::max(first, last) >= width || std::abs(first - last) + u64{1} != digits ||
      pieces.size() > max_width)
    return;
  Piece& piece = pieces.emplace_back(Piece{variable.code, {}, variable.width});
  for (i64 position = first; piece.positions.size() < digits; position += first > last ? -1 : 1)
    piece.positions.push_back(position);
}

void Stimulus::find_clocks(const std::string& named) {
  for (const Port& port : named.empty() ? describe_ports(netlist_) : std::vector<Port>()) {
    if (port.role == Port::Role::clock && has(port.name)) clocks_.insert(port.name);
  }
  const bool goes_by_name = clocks_.empty();
  for (const auto& [name, pieces] : pieces_) {
    const Net* net = port_named(name);
    const bool is_named = named.empty() ? is_named_like_a_clock(name) : name == named;
    if (goes_by_name && is_named && (net == nullptr || (net->is_input && net->bits.size() == 1))) clocks_.insert(name);
  }
  if (clocks_.empty())
    throw InputError("the scope {} of '{}' has no clock{}; name it after the scope, as in: clock \"ck\"", scope_, path_,
                     named.empty() ? "" : " '" + named + "'");
}

bool Stimulus::has_all_bits_of(const std::string& port) const {
  std::set<size_t> positions;
  for (const Piece& piece : has(port) ? pieces_.at(port) : std::vector<Piece>())
    positions.insert(piece.positions.begin(), piece.positions.end());
  return positions.size() == (port_named(port) != nullptr ? port_named(port)->bits.size() : 1);
}

bool Stimulus::is_clock(const std::string& port) {
  count_cycles();
  return rising_.contains(port);
}

u32 Stimulus::count_cycles() {
  if (!edges_) load({});
  return *edges_;
}

void Stimulus::load(std::set<std::string> ports) {
  std::erase_if(ports, [&](const std::string& port) { return records_.contains(port); });
  if (ports.empty() && edges_) return;
  ports.insert(clocks_.begin(), clocks_.end());
  std::map<std::string, Follower> followed;
  std::multimap<std::string, std::pair<Follower*, const Piece*>, std::less<>> by_code;
  for (const std::string& port : ports) {
    if (!has(port)) throw InputError("the scope {} of '{}' has no port {}", scope_, path_, port);
    const size_t width = port_named(port) != nullptr ? port_named(port)->bits.size() : 1;
    if (!has_all_bits_of(port))
      throw InputError("{} has {} in the design, but other bits in '{}'", port, counted(width, "bit"), path_);
    if (const auto split = vhdl_numbering_.find(port_named(port)); split != vhdl_numbering_.end() && !split->second)
      throw InputError("'{}' splits the port {}, whose declaration does not show which end is its left; `drive` it",
                       path_, port);
    Follower& own = followed.try_emplace(port, width, records_[port] = {}).first->second;
    for (const Piece& piece : pieces_[port]) by_code.emplace(piece.code, std::pair(&own, &piece));
  }
  VcdReader file(path_);
  file.read_declarations([](const auto&, const auto&) {});
  std::optional<u64> first_time;
  std::set<Follower*> changed;
  u32 edges = 0;
  // A clock that starts high has not risen.
  const auto end_time = [&](u64 time) {
    std::set<std::string> rising;
    for (const std::string& clock : clocks_) {
      const Follower& own = followed.at(clock);
      if (own.now == "1" && own.before != "1" && time != first_time) rising.insert(clock);
      if (own.now == "x" && rising_.contains(clock) && edges != 0)
        throw InputError("the clock {} is x at {} in '{}'", clock, file.describe(time), path_);
    }
    if (!rising.empty() && edges != 0 && rising != rising_)
      throw InputError(
          "{} and {} are both clocks, but only one rises at {} in '{}'; name the clock after the scope, as in: clock "
          "\"clk\"",
          *clocks_.begin(), *clocks_.rbegin(), file.describe(time), path_);
    for (auto own = followed.begin(); own != followed.end() && !rising.empty(); ++own)
      own->second.sample(edges, time, file);
    if (!rising.empty()) std::tie(rising_, edges) = std::pair(rising, edges + 1);
    const bool is_clock_low = !rising_.empty() && followed.at(*rising_.begin()).now == "0";
    for (Follower* own : std::exchange(changed, {})) own->settle(is_clock_low);
  };
  for (u64 time = 0; edges < cycles_;) {
    const std::optional<VcdReader::Change> change = file.next_change();
    if (first_time && (!change || change->time != time)) end_time(time);
    if (!change || edges == cycles_ || file.gap()) break;
    time = change->time;
    first_time = first_time.value_or(time);
    for (auto [entry, end] = by_code.equal_range(change->code); entry != end; ++entry) {
      const auto [own, piece] = entry->second;
      if (change->value.size() > piece->width)
        throw InputError("a value at {} in '{}' is wider than its variable", file.describe(time), path_);
      put_value(change->value, piece->positions, own->now);
      changed.insert(own);
    }
  }
  if (file.gap()) ending_ = " before its $dumpoff at " + file.describe(*file.gap());
  edges_ = edges;
}

BigInt Stimulus::value(const std::string& port, size_t first, size_t width, u32 cycle) {
  load({port});
  if (cycle >= *edges_)
    throw InputError("'{}' has {} of the clock{}, and so no cycle {}; simulate for longer, or lower `cycles`", path_,
                     counted(*edges_, "rising edge"), ending_, cycle);
  const Sample& sample = *std::prev(std::ranges::upper_bound(records_.at(port).samples, cycle, {}, &Sample::cycle));
  BigInt number;
  for (size_t position = first + width; position-- > first;) {
    if (sample.bits[position] != 'x') {
      number = number * 2 + (sample.bits[position] - '0');
      continue;
    }
    VcdReader file(path_);
    file.read_declarations([](const auto&, const auto&) {});
    throw InputError(
        "the port {} is x or z at {} in '{}', which is cycle {}; give it a value in the testbench, or a `drive`", port,
        file.describe(sample.time), path_, sample.cycle);
  }
  return number;
}

std::vector<u32> Stimulus::changing_cycles(const std::string& port) const {
  std::vector<u32> cycles;
  for (const Sample& sample : records_.at(port).samples) cycles.push_back(sample.cycle);
  return cycles;
}

bool Stimulus::is_ever_unknown(const std::string& port) const {
  return std::ranges::any_of(records_.at(port).samples,
                             [](const Sample& sample) { return sample.bits.find('x') != std::string::npos; });
}

}  // namespace vgpu
