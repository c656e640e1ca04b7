#include "tests/unit/random_gadgets.h"

#include <gtest/gtest.h>

#include "support/errors.h"
#include "tests/unit/flawed_gadgets.h"

namespace vgpu::test {
namespace {

// Fills each @ with an operand, from left to right, so that the same seed gives the same text with every compiler.
std::string filled(std::string_view pattern, const std::function<std::string(char)>& operand) {
  std::string text;
  for (size_t i = 0; i < pattern.size(); ++i)
    text += pattern[i] == '@' ? operand(pattern[++i]) : std::string(1, pattern[i]);
  return "(" + text + ")";
}

}  // namespace

std::string RandomGadgets::constant() {
  if (between(0, 2) != 0) return fmt::format("({})", between(-9, 40));
  const std::string power = pick({"7", "15", "16", "31", "32", "33", "62", "63", "64", "100", "126", "127"});
  const std::string sign = pick({"", "", "-"});
  return fmt::format("({}2**{} + {})", sign, power, between(-2, 1));
}

std::string RandomGadgets::any_expression(int depth) {
  if (depth == 0) return between(0, 5) == 0 ? constant() : pick(names_);
  const std::string pattern = pick({"@e + @e",
                                    "@e - @e",
                                    "@e * @e",
                                    "@e * @c",
                                    "@e + @c",
                                    "@e / @c",
                                    "@e % @c",
                                    "@e / (@e | 1)",
                                    "@e % (@e * 2 + 1)",
                                    "@e & @e",
                                    "@e | @e",
                                    "@e ^ @e",
                                    "@e & @c",
                                    "@e | @c",
                                    "@e ^ @c",
                                    "@e << @s",
                                    "@e >> @s",
                                    "@e << (@e & 63)",
                                    "@e >> (@e & 255)",
                                    "@e < @e",
                                    "@e <= @e",
                                    "@e > @c",
                                    "@e >= @e",
                                    "@e == @e",
                                    "@e != @c",
                                    "@e && @e",
                                    "@e || @e",
                                    "!@e",
                                    "~@e",
                                    "-@e",
                                    "@e ? @e : @e",
                                    "min(@e, @e)",
                                    "max(@e, @e)",
                                    "abs(@e)",
                                    "popcount(abs(@e))",
                                    "u@w(@e)",
                                    "i@w(@e)",
                                    "u64(@e) * u64(@e)",
                                    "u@w(@e) + (@e << @s)",
                                    "@e % 2**@w"});
  return filled(pattern, [&](char kind) {
    if (kind == 'e') return any_expression(static_cast<int>(between(std::max(0, depth - 2), depth - 1)));
    return kind == 'c'   ? constant()
           : kind == 's' ? pick({"0", "1", "3", "8", "31", "32", "64", "70"})
                         : pick({"1", "3", "8", "31", "32", "33", "64"});
  });
}

std::string RandomGadgets::piecewise_expression(int depth) {
  if (depth == 0) return pick(names_);
  const std::string pattern = pick({"@e + @e",
                                    "@e - @e",
                                    "@e - @e",
                                    "@e + @c",
                                    "@c - @e",
                                    "@e % @m",
                                    "@e % @m",
                                    "@e % -@m",
                                    "@e / @m",
                                    "@e * @k",
                                    "u@w(@e)",
                                    "i@w(@e)",
                                    "u@w(@e) % @m",
                                    "@e < @e ? @e : @e",
                                    "@e >= @m ? @e - @m : @e",
                                    "min(@e, @c)",
                                    "max(@e, @e)",
                                    "abs(@e)",
                                    "@e + (@e == @c)",
                                    "@e + (@e >> 40 & @m)",
                                    "@e & 2**@w",
                                    "@e | -2**@w",
                                    "@e ^ (2**@w - 1)",
                                    "@e + (@e > @c && @e != @c)"});
  return filled(pattern, [&](char kind) {
    if (kind == 'e') return piecewise_expression(static_cast<int>(between(0, depth - 1)));
    const auto bits = static_cast<i64>(BigInt(modulus_).bit_length());
    return std::to_string(kind == 'c'   ? between(-modulus_, modulus_)
                          : kind == 'm' ? between(modulus_ / 2 + 1, modulus_ + 3)
                          : kind == 'k' ? between(-3, 3)
                                        : between(bits - 1, bits + 1));
  });
}

std::string RandomGadgets::renewable_expression(int depth) {
  if (depth == 0) return pick(names_);
  const std::string pattern =
      pick({"(@e + @r) % 4", "(@e - 3 * @r) % 4", "(@e + 2 * @r) % 4", "(@e + @r) % 2", "(@e + @r) % 3", "@e % 4 ^ @r",
            "@e ^ @r", "3 - (@e % 4 ^ @r)", "@e * @e", "@e & @e", "@e % 2 ^ @r >> 1", "@e % 2 ^ @r % 2", "@e + @e",
            "fold(@e % 4 + @r)", "fold(@e % 5 + @r)"});
  const std::string text = filled(pattern, [&](char kind) {
    if (kind == 'e') return renewable_expression(depth - 1);
    if (unused_masks_.empty() || between(0, 4) == 0) return pick({"r0", "r1", "r2"});
    std::string mask = unused_masks_.back();
    unused_masks_.pop_back();
    return mask;
  });
  return text.starts_with("(fold") ? fmt::format("({0} >= 4 ? {0} - 4 : {0})", text.substr(5, text.size() - 6)) : text;
}

std::string RandomGadgets::declarations(Family family) {
  std::vector<std::pair<bool, i64>> inputs;  // whether secret, and size
  modulus_ = family == Family::long_runs ? between(600, 1500) : between(3, 60);
  if (family == Family::long_runs) inputs = {{true, 3}, {false, modulus_}};
  if (family == Family::piecewise) inputs = {{true, between(1, modulus_)}, {false, modulus_}};
  if (family == Family::any)
    inputs = {{true, between(1, 7)}, {false, between(0, 1) == 0 ? between(1, between(1, 9)) : between(48, 70)}};
  if (family == Family::renewable) {
    names_ = {"x", "x", "r0"};
    return "secret x in [0, 4)\nmask r0 in [0, 4)\nmask r1 in [0, 4)\nmask r2 in [0, 4)\n";
  }
  if (family != Family::long_runs && between(0, 2) == 0) {
    const bool is_secret = between(0, 1) == 0;
    inputs.insert(inputs.begin() + between(0, 2), {is_secret, between(1, 3)});
  }
  names_.clear();
  std::string text;
  for (const auto& [is_secret, size] : inputs) {
    const std::string lo = between(0, 2) != 0      ? "0"
                           : family == Family::any ? constant()
                                                   : std::to_string(between(-modulus_, modulus_));
    names_.push_back(fmt::format("v{}", names_.size()));
    text += fmt::format("{} {} in [{}, {} + {})\n", is_secret ? "secret" : "mask", names_.back(), lo, lo, size);
  }
  return text;
}

std::string RandomGadgets::gadget(Family family) {
  std::string text = declarations(family);
  const i64 wires = family == Family::long_runs ? 1 : between(1, 2);
  for (i64 wire = 0; wire < wires; ++wire) {
    unused_masks_ = {"r0", "r1", "r2"};
    std::string value = family == Family::any         ? any_expression(3)
                        : family == Family::renewable ? renewable_expression(2)
                                                      : piecewise_expression(3);
    if (family == Family::piecewise && between(0, 2) == 0) {
      text += fmt::format("let cut{} = {}\n", wire, value);
      const std::vector<std::string> inputs = std::exchange(names_, {fmt::format("cut{}", wire)});
      value = any_expression(2);
      names_ = inputs;
    }
    // The declared range is the proven one, now and then too tight or too wide.
    const Job probe = job_of(fmt::format("{}wire probe in [0, 0] = {}", text, value));
    const Range& proven = probe.circuit.range(probe.wires.back().node);
    const BigInt hi = std::max(proven.lo, proven.hi + (between(0, 4) == 0 ? between(-3, 3) : 0));
    text += fmt::format("wire w{} in [{}, {}] = {}\n", wire, proven.lo, hi, value);
    if (family != Family::renewable) names_.push_back(fmt::format("w{}", wire));
  }
  const std::string pattern = pick(
      {"w0 != @n + 1", "w0 % 5 == (w0 + 5 * @n) % 5", "(w0 + @n) % 7 == (@n + w0) % 7", "w0 <= @n || w0 < 9", "1"});
  return text + "assert " + filled(pattern, [&](char) { return pick(names_); }) + "\n";
}

// The engines take values of up to 128 bits.
static bool is_enumerable(const Circuit& circuit) {
  const auto fits = [&](NodeId id) {
    const Range& range = circuit.range(id);
    return (range.lo < 0 ? range.signed_bits() : range.hi.bit_length()) <= 128;
  };
  for (NodeId id; id < circuit.size(); ++id) {
    if (!circuit.is_constant(id) && !(fits(id) && std::ranges::all_of(circuit[id].used_operands(), fits))) return false;
  }
  return true;
}

void RandomGadgets::for_each(Family family, int count, const std::function<void(const Job&, const Oracle&)>& test) {
  for (int done = 0, tries = 0; done < count && !testing::Test::HasFailure(); ++tries) {
    ASSERT_LT(tries, 10 * count + 20) << "most gadgets do not load";
    std::string text;
    std::optional<Job> job;
    try {
      text = family == Family::flawed ? flawed_gadget(random_) : gadget(family);
      job = job_of(text, {.selection = {.order = between(0, 2) == 0 ? 2U : 1U}});
    } catch (const InputError&) {
      continue;  // too wide, or a division by zero
    }
    if (!is_enumerable(job->circuit)) continue;
    SCOPED_TRACE(text);
    const Oracle oracle(*job);
    if (oracle.breaks_precondition()) {
      EXPECT_THROW(run_job(*job, MethodChoice::automatic), InputError);
      continue;
    }
    try {
      test(*job, oracle);
    } catch (const std::exception& error) {
      ADD_FAILURE() << error.what();
    }
    ++done;
  }
}

Source RandomGadgets::stage(u64 q) {
  if (between(0, 1) == 0) return find_source(pick({"barrett", "fresh", "barrett-algebraic", "tight"}));
  names_ = {"x", "m"};
  modulus_ = static_cast<i64>(q) + 2;
  const std::string value =
      between(0, 1) == 0 ? piecewise_expression(2)
                         : pick({"x * m + m * m", "(x - m) * (x - m)", "x * x", "m * m", "popcount(abs(x) ^ m)"});
  const i64 masks = between(2, modulus_);
  return {"random",
          fmt::format("param q = 2\nsecret x in [-{}, q]\nmask m in [1, {}]\nwire out in [0, q) = ({}) % q\n",
                      between(0, 1), masks, value),
          "."};
}

}  // namespace vgpu::test
