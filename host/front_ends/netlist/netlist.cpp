#include "front_ends/netlist/netlist.h"

#include <numeric>

#include "support/errors.h"

namespace vgpu {

const Bits& Cell::port(std::string_view port_name) const {
  const auto found = ports.find(port_name);
  if (found == ports.end()) fail(fmt::format("has no port {}", port_name));
  return found->second;
}

const Bits& Cell::port(std::string_view port_name, size_t width) const {
  const Bits& bits = port(port_name);
  if (bits.size() != width)
    fail(fmt::format("has {} bits on port {}, where {} are needed", bits.size(), port_name, width));
  return bits;
}

Bits Cell::constant(std::string_view parameter) const {
  const auto found = parameters.find(parameter);
  if (found == parameters.end()) fail(fmt::format("has no parameter {}", parameter));
  if (found->second.find_first_not_of("01xz ") != std::string::npos)
    fail(fmt::format("has a parameter {} that is not a number", parameter));
  Bits bits;
  for (auto digit = found->second.rbegin(); digit != found->second.rend(); ++digit) {
    if (*digit != ' ') bits.push_back(*digit == '0' ? zero_bit : *digit == '1' ? one_bit : unknown_bit);
  }
  return bits;
}

Bits Cell::constant(std::string_view parameter, size_t width) const {
  Bits bits = constant(parameter);
  bits.resize(width, zero_bit);
  return bits;
}

u64 Cell::number(std::string_view parameter) const {
  const Bits bits = constant(parameter);
  u64 value = 0;
  for (size_t i = 0; i < bits.size(); ++i) {
    if (bits[i] == unknown_bit || (bits[i] == one_bit && i >= 32))
      fail(fmt::format("has an unusable parameter {}", parameter));
    if (bits[i] == one_bit) value |= u64{1} << i;
  }
  return value;
}

std::string Cell::library_instance() const {
  const Instance* outermost = nullptr;
  for (const Instance* own = instance.get(); own != nullptr; own = own->parent.get())
    outermost = own->is_library_cell ? own : outermost;
  return outermost != nullptr ? outermost->path : "";
}

// One line of a module may stand in many instances.
std::string Cell::describe() const {
  if (source.empty()) return fmt::format("the {} cell '{}'", type, name);
  const bool is_below_top = instance != nullptr && instance->parent != nullptr;
  return fmt::format("the {} cell at {}{}", type, source,
                     is_below_top ? fmt::format(" in {} ({})", instance->path, instance->module) : "");
}

void Cell::fail(std::string_view problem) const { throw InputError("{} {}", describe(), problem); }

Bits Netlist::new_bits(size_t width) {
  if (width > max_bits - bit_count) throw InputError("the design has more than {} bits", max_bits);
  Bits bits(width);
  std::iota(bits.begin(), bits.end(), bit_count);
  bit_count += width;
  return bits;
}

}  // namespace vgpu
