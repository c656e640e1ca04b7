#include <gtest/gtest.h>

#include <bit>
#include <boost/multiprecision/cpp_int.hpp>
#include <random>
#include <set>

#include "reports/formats/wording.h"
#include "support/bytes.h"
#include "support/descending_set.h"
#include "support/span_set.h"
#include "tests/unit/oracle.h"

namespace vgpu::test {
namespace {

TEST(DescendingSet, AgreesWithAnOrderedSet) {
  std::mt19937_64 random(seed_for(70));
  for (const size_t limit : {1, 63, 64, 65, 4095, 4096, 4097, 300'000}) {
    DescendingSet own(limit);
    std::set<u32> plain;
    for (int step = 0; step < 5000; ++step) {
      if (const u32 number = step % 7 == 0 ? limit - 1 : random() % limit; random() % 3 != 0) {
        own.insert(number);
        plain.insert(number);
      } else if (!plain.empty()) {
        ASSERT_EQ(own.take_highest(), plain.extract(std::prev(plain.end())).value());
      }
      if (step % 1000 == 500) {
        own.clear();
        plain.clear();
      }
      ASSERT_EQ(own.empty(), plain.empty());
    }
  }
}

TEST(BigInt, AgreesWithBoostAroundItsInlineLimit) {
  using Plain = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;
  std::vector<Plain> values;
  for (const int bits : {0, 2, 63, 64, 126, 127, 128, 200}) {
    for (const int offset : {-1, 0, 1})
      values.insert(values.end(), {(Plain(1) << bits) + offset, offset - (Plain(1) << bits)});
  }
  for (const Plain& a : values) {
    const BigInt x = *parse_integer(a.str());
    for (const Plain& b : values) {
      const BigInt y = *parse_integer(b.str());
      const auto expect = [&](const BigInt& got, const Plain& wanted) {
        EXPECT_EQ(got.str(), wanted.str()) << a.str() << " " << b.str();
      };
      expect(x + y, a + b);
      expect(x - y, a - b);
      expect(x * y, a * b);
      expect(x & y, a & b);
      expect(x | y, a | b);
      expect(x ^ y, a ^ b);
      EXPECT_EQ(x < y, a < b);
      if (b != 0) expect(x % y, (a % b + b) % b);
    }
    ByteWriter out;
    out.big(x);
    EXPECT_EQ(ByteReader(out.bytes()).big().str(), a.str());
  }
}

TEST(Text, NumbersAsPeopleTypeThem) {
  for (const char* text : {"8380417", "8,380,417", "8_380_417", "0x7FE001", "+8380417"})
    EXPECT_EQ(parse_integer(text)->str(), "8380417");
  for (const char* text : {"", "-", "12x", "1,5", "3329,3329", "0x", "1e3", "1.0", "_1", "1_"})
    EXPECT_FALSE(parse_integer(text)) << text;
  EXPECT_EQ(readable(power(10, 20) - 1), "1.00e20");
  EXPECT_EQ(readable(-1234567), "-1,234,567");
}

TEST(Text, NamesStayText) {
  EXPECT_EQ(escape_csv("=SUM(A1)"), "'=SUM(A1)");
  EXPECT_EQ(escape_csv("a,\"b\""), "\"a,\"\"b\"\"\"");
  EXPECT_EQ(escape_markup("<a href='x'>&\x01\xFF"), "&lt;a href=&#39;x&#39;&gt;&amp;\xEF\xBF\xBD\xEF\xBF\xBD");
}

TEST(Bytes, TheChecksumIsCrc64Xz) { EXPECT_EQ(checksum("123456789"), 0x995DC9BBDF1939FA); }

TEST(SpanSet, AgreesWithASetOfBits) {
  std::mt19937_64 random(seed_for(30));
  SpanSet set;
  u64 bits = 0;
  for (int i = 0; i < 5000; ++i) {
    const u64 begin = random() % 50;
    const Span span{begin, begin + random() % 8};
    const u64 own = ((u64{1} << span.size()) - 1) << begin;
    ASSERT_EQ(set.contains(span), (bits & own) == own);
    ASSERT_EQ(set.overlaps(span), (bits & own) != 0);
    const u64 changes = ((bits >> begin & 1) != 0 ? ~bits : bits) >> begin;
    ASSERT_EQ(set.next_edge(begin), changes == 0 ? no_secret : begin + std::countr_zero(changes));
    const bool inserts = random() % 2 == 0;
    inserts ? set.insert(span) : set.erase(span);
    bits = inserts ? bits | own : bits & ~own;
    ASSERT_EQ(set.size(), std::popcount(bits));
  }
}

}  // namespace
}  // namespace vgpu::test
