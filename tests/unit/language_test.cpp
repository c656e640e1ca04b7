#include <gtest/gtest.h>

#include "front_ends/language/builtins.h"
#include "support/encoding.h"
#include "support/errors.h"
#include "tests/unit/oracle.h"

namespace vgpu::test {
namespace {

std::string value_of(const std::string& expression) {
  return job_of("param v = " + expression + "\nassert 1").params[0].second.str();
}

std::string error_of(const std::string& text) {
  try {
    run_job(job_of("secret x in [0, 8)\nmask m in [0, 8)\n" + text), MethodChoice::automatic);
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

std::string repeated(const std::string& text, size_t count) { return join(std::vector(count, text), ""); }

TEST(Language, OperatorsMeanWhatTheReferenceSays) {
  const std::vector<std::pair<std::string, std::string>> cases = {{"-2**31", "-2147483648"},
                                                                  {"2**3**2", "512"},
                                                                  {"-7 / 2", "-4"},
                                                                  {"7 / -2", "-4"},
                                                                  {"-7 % 3", "2"},
                                                                  {"7 % -3", "-2"},
                                                                  {"-7 >> 1", "-4"},
                                                                  {"1 + 2 << 3", "24"},
                                                                  {"1 | 2 ^ 3 & 5", "3"},
                                                                  {"1 < 2 == 1", "1"},
                                                                  {"0 || 2 && 3", "1"},
                                                                  {"1 ? 2 : 0 ? 3 : 4", "2"},
                                                                  {"10 - 3 - 2", "5"},
                                                                  {"~5", "-6"},
                                                                  {"!5", "0"},
                                                                  {"-5 & 255", "251"},
                                                                  {"i8(200)", "-56"},
                                                                  {"u64(-1)", "18446744073709551615"},
                                                                  {"i1(1)", "-1"},
                                                                  {"abs(-3) + min(4, 2, 3) + max(1, 9)", "14"},
                                                                  {"popcount(2**100 - 1)", "100"},
                                                                  {"bitlen(4096)", "13"},
                                                                  {"bitlen(0)", "0"},
                                                                  {"inverse(3329, 2**16)", "62209"},
                                                                  {"inverse(-1, 7)", "6"},
                                                                  {"0x7F_E001 + 0b11", "8380420"},
                                                                  {"2**200 >> 199", "2"},
                                                                  {"-2**200 >> 300", "-1"}};
  for (const auto& [expression, value] : cases) EXPECT_EQ(value_of(expression), value) << expression;
}

TEST(Language, AnErrorShowsItsPlace) {
  EXPECT_EQ(error_of("let share = x - m\n\twire w in [0, 8) = shaer % 8"),
            "test.gadget:4:21: error: unknown name 'shaer'; did you mean 'share'?\n  \twire w in [0, 8) = shaer % 8\n  "
            "\t     "
            "              ^");
}

TEST(Language, ErrorsNameTheirCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"assert x & 1 == 0", "add parentheses"},
      {"assert x / m", "divisor can be zero"},
      {"assert x % (m - 3) < 9", "at x = 0, m = 3"},
      {"assert x / 0", "divisor can be zero"},
      {"assert popcount(x - m) < 9", "can be negative"},
      {"assert x >> (m - 1)", "can be negative"},
      {"assert (x << 9000) * (m << 9000)", "more than 16384 bits"},
      {"assert x ** 2", "must be a constant"},
      {"assert 2**2**20", "more than 16384 bits"},
      {"assert u65(x)", "1 to 64"},
      {"assert popcont(x)", "'popcount'?"},
      {"assert inverse(2, 4)", "no inverse"},
      {"wier w", "'wire'?"},
      {"let x = 1", "already declared on line 1"},
      {"wire w in [3, 3) = x", "empty"},
      {"wire w in [0, x) = x", "must be a constant"},
      {"let d = x\nexpect d uniform", "not a wire"},
      {"wire w in [0, 8) = x\nexpect w unifrom", "'uniform'?"},
      {"assert (x", "expected ')'"},
      {"assert x;", "ends with its line"},
      {"assert 12x", "'12x'"},
      {"assert x \xE2\x88\x92 1", "0xE2"},
      {"require 0 \"no", "closing quote"},
      {"param q = 5\nrequire q < 3 \"too big\"", "too big (q = 5)"},
      {"let y = x", "nothing to verify"},
      {"drive dut.a = 1", "declared design"}};
  for (const auto& [text, cause] : cases)
    EXPECT_NE(error_of(text).find(cause), std::string::npos) << text << "\n" << error_of(text);
}

TEST(Language, WhatOnlyLooksUnsafeIsAccepted) {
  for (const char* text :
       {"assert x / (2 * m - 7) < 9", "assert popcount(x - x / 2) < 9", "assert u64(x - m) * u64(m - x) >= 0"}) {
    EXPECT_EQ(error_of(text), "no error");
  }
}

TEST(Language, LimitsAreRefusedWithoutACrash) {
  for (const std::string& deep : {repeated("(", 100000), repeated("-", 100000), repeated("1 ? 1 : ", 100000),
                                  repeated("1**", 100000), repeated("abs(", 100000)}) {
    EXPECT_NE(error_of("assert " + deep + "1").find("nesting is deeper"), std::string::npos);
  }
  EXPECT_EQ(error_of("assert " + repeated("(", 300) + "1" + repeated(")", 300)), "no error");
  EXPECT_NE(error_of("assert x" + repeated("^m", max_nodes + 1)).find("more than 1000000 nodes"), std::string::npos);
}

TEST(Language, ABoundOnKIsExact) {
  const auto holds = [](const std::string& bound) {
    const Job job = job_of("secret x in [0, 2)\nmask m in [0, 4)\nwire w in [0, 2) = m == 0\nexpect w k <= " + bound);
    return run_job(job, MethodChoice::automatic).checks.at(0).holds;
  };
  for (const char* bound : {"1.5", "3 / 2", "1 + 1 / 2", "2"}) EXPECT_EQ(holds(bound), true) << bound;
  for (const char* bound : {"1.4999999999999999999999", "1", "(3 * 2**80 - 1) / 2**81"})
    EXPECT_EQ(holds(bound), false) << bound;
}

TEST(Language, MasksCountAsWritten) {
  const Job job = job_of(
      "secret x in [0, 2)\nsecret y in [0, 3)\nmask m in [0, 5)\nmask n in [0, 7)\nwire w in [0, 2) = x + 0 * m");
  const WireReport wire = run_job(job, MethodChoice::automatic).wires[0];
  EXPECT_EQ(fmt::format("{} {} {}", wire.secrets, wire.masks, wire.figures->max_count), "6 5 5");
}

TEST(Language, EncodingsReadAlike) {
  const std::string clean = "# \xC3\xA9\nassert 1\n";
  const auto units = [](const std::u32string& text, size_t bytes, bool big_endian) {
    std::string out;
    for (const char32_t unit : text) {
      for (size_t i = 0; i < bytes; ++i) out += static_cast<char>(unit >> 8 * (big_endian ? bytes - 1 - i : i));
    }
    return out;
  };
  EXPECT_EQ(decode_text("\xEF\xBB\xBF# \xC3\xA9\r\nassert 1\r"), clean);
  for (const std::u32string mark : {U"", U"\uFEFF"}) {
    for (const size_t bytes : {2, 4}) {
      for (const bool big_endian : {false, true})
        EXPECT_EQ(decode_text(units(mark + U"# \u00E9\r\nassert 1\r\n", bytes, big_endian)), clean);
    }
  }
}

TEST(Language, EveryBuiltinPassesItsOwnChecksAtASmallModulus) {
  for (const std::string& name : builtin_names()) {
    SCOPED_TRACE(name);
    const bool has_many_inputs = name == "cooley-tukey" || name == "gentleman-sande" || name == "two-share-product";
    const Job job = load_gadget(find_source(name), {.params = {{"q", has_many_inputs ? 5 : 61}}});
    const Oracle oracle(job);
    for (const MethodChoice method : {MethodChoice::automatic, MethodChoice::enumerate}) {
      const Report report = run_job(job, method);
      oracle.expect_matches(report);
      EXPECT_EQ(report.exit_code(), 0);
    }
  }
}

}  // namespace
}  // namespace vgpu::test
