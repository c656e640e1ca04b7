#include "tests/unit/random_chains.h"

#include <gtest/gtest.h>

#include "support/random.h"

namespace vgpu::test {
namespace {

class Chain {
 public:
  explicit Chain(std::mt19937_64& random) : random_(random), shares_(2 + below(2)), values_(4 - shares_ + 1) {
    for (size_t index = 0; index < values_.size(); ++index) {
      text_ += fmt::format("secret x{} in [0, 2)\n", index);
      std::string last = fmt::format("x{}", index);
      for (size_t share = 1; share < shares_; ++share) last += " ^ " + values_[index].emplace_back(mask());
      values_[index].push_back(wire(last));
    }
  }

  std::string text() && {
    for (size_t step = 2 + below(4); step > 0; --step) {
      const size_t target = below(values_.size());
      const Sharing added = below(3) == 0 ? other_than(target) : product(other_than(target), values_[below(2)]);
      for (size_t share = 0; share < shares_; ++share)
        values_[target][share] = wire(values_[target][share] + " ^ " + added[share]);
      wire(fmt::format("{} + 2 * {} + 4 * {}", any_share(), any_share(), any_share()));
    }
    return std::move(text_);
  }

 private:
  using Sharing = std::vector<std::string>;

  size_t below(size_t end) { return random_() % end; }
  const Sharing& other_than(size_t own) { return values_[(own + 1 + below(values_.size() - 1)) % values_.size()]; }
  std::string any_share() { return values_[below(values_.size())][below(shares_)]; }

  std::string wire(const std::string& value) {
    text_ += fmt::format("w{} := {}\n", wires_, value);
    return fmt::format("w{}", wires_++);
  }

  std::string mask() {
    constexpr size_t most_masks = 8;
    if (masks_ == most_masks || (masks_ != 0 && below(12) == 0)) return fmt::format("(m{} & 1)", below(masks_));
    text_ += fmt::format("mask m{} in [0, {})\n", masks_, below(16) == 0 ? 3 : 2);
    return fmt::format("(m{} & 1)", masks_++);
  }

  // On three shares it may be the threshold product, which takes no masks.
  Sharing product(const Sharing& a, const Sharing& b) {
    Sharing sums;
    const bool is_threshold = shares_ == 3 && below(3) != 0;
    for (size_t own = 0; own < shares_; ++own) {
      const size_t next = (own + 1) % shares_;
      sums.push_back(fmt::format("{} & {}", a[own], b[own]));
      if (is_threshold) sums.back() += fmt::format(" ^ {} & {} ^ {} & {}", a[own], b[next], a[next], b[own]);
    }
    for (size_t own = 0; own < shares_ && !is_threshold; ++own) {
      for (size_t other = 0; other < own; ++other) {
        const std::string fresh = below(10) == 0 ? "0" : mask();
        sums[own] += " ^ " + wire(fmt::format("{} & {} ^ {}", a[own], b[other], fresh));
        sums[other] += " ^ " + wire(fmt::format("{} & {} ^ {}", a[other], b[own], fresh));
      }
    }
    return sums;
  }

  std::mt19937_64& random_;
  size_t shares_;
  std::vector<Sharing> values_;
  std::string text_;
  size_t wires_ = 0;
  size_t masks_ = 0;
};

class WordChain {
 public:
  explicit WordChain(std::mt19937_64& random)
      : random_(random),
        modulus_(std::array{4, 8, 8, 5}[below(4)]),
        text_(fmt::format("secret x in [0, {})\n", modulus_)) {
    shares_.emplace_back("x");
    for (size_t more = below(4) == 0 ? 2 : 1; more > 0; --more) shares_[0] += " - " + shares_.emplace_back(mask());
    shares_[0] = reduced(shares_[0]);
  }

  std::string text() && {
    for (size_t step = 1 + below(3); step > 0; --step) {
      const bool can_convert = shares_.size() == 2 && modulus_ != 5;
      constexpr std::array steps{&WordChain::refresh,   &WordChain::square,   &WordChain::scale,
                                 &WordChain::add_twice, &WordChain::truncate, &WordChain::convert};
      (this->*steps[below(can_convert ? 6 : 4)])();
      wire(fmt::format("{} + 8 * {}", shares_[below(shares_.size())], shares_[below(shares_.size())]));
    }
    return text_ + fmt::format("assert {} == ({}) % {}\n", reduced(join(shares_, " + ")), value_, modulus_);
  }

 private:
  size_t below(size_t end) { return random_() % end; }

  std::string wire(const std::string& value) {
    text_ += fmt::format("w{} := {}\n", wires_, value);
    return fmt::format("w{}", wires_++);
  }

  std::string reduced(const std::string& sum) { return wire(fmt::format("({}) % {}", sum, modulus_)); }

  std::string mask() {
    constexpr size_t most_masks = 3;
    if (masks_ == most_masks) return fmt::format("m{}", below(masks_));
    text_ += fmt::format("mask m{} in [0, {})\n", masks_, below(12) == 0 ? modulus_ - 1 : modulus_);
    return fmt::format("m{}", masks_++);
  }

  std::string flaw() { return below(8) == 0 ? fmt::format("(x == 1 && m0 == {})", below(3)) : "0"; }

  void refresh() {
    const std::string fresh = mask();
    shares_[0] = reduced(fmt::format("{} + {} + {}", shares_[0], fresh, flaw()));
    shares_.back() = reduced(shares_.back() + " - " + fresh);
  }

  void square() {
    const std::vector<std::string> factors = shares_;
    for (std::string& share : shares_) {
      std::string sum = flaw();
      for (const std::string& other : factors) sum += fmt::format(" + {} * {}", share, other);
      share = reduced(sum);
    }
    value_ = fmt::format("({0}) * ({0})", value_);
    refresh();
  }

  // The sum of two copies that one mask has refreshed.
  void add_twice() {
    const std::string fresh = mask();
    const std::string signs[] = {" + ", " - "};
    for (size_t share = 0; share < shares_.size(); ++share) {
      const std::string own = share < 2 ? shares_[share] + signs[share] + fresh : shares_[share];
      const std::string first = reduced(own);
      shares_[share] = reduced(first + " + " + reduced(own + " + " + flaw()));
    }
    value_ = fmt::format("({}) * 2", value_);
  }

  void scale() {
    const size_t factor = 2 + below(5);
    for (std::string& share : shares_) share = reduced(fmt::format("{} * {}", share, factor));
    value_ = fmt::format("({}) * {}", value_, factor);
  }

  // The high half of a product, with the carries that a masked Barrett reduction takes.
  void truncate() {
    const std::string wraps = wire(fmt::format("({} + {}) / {}", shares_[0], shares_[1], modulus_));
    const std::string left = wire(fmt::format("({} - {} * {}) * 11", shares_[0], wraps, modulus_));
    const std::string right = wire(shares_[1] + " * 11");
    shares_ = {reduced(fmt::format("{0} / 4 + ({0} % 4 + {1} % 4 + {2}) / 4", left, right, flaw())),
               reduced(right + " / 4")};
    value_ = fmt::format("({}) % {} * 11 / 4", value_, modulus_);
  }

  // To Boolean shares by a ripple adder, and back by Goubin's steps.
  void convert() {
    const std::string fresh = mask();
    std::string sum = fresh;
    std::string carry = "0";
    for (int column = 0; 1 << column < modulus_; ++column) {
      const std::string a = fmt::format("({} >> {} & 1)", shares_[0], column);
      const std::string b = fmt::format("({} >> {} & 1)", shares_[1], column);
      sum = wire(fmt::format("{} ^ ({} ^ {} ^ {}) << {}", sum, a, b, carry, column));
      carry = wire(fmt::format("{0} ^ ({0} ^ {1}) & ({0} ^ {2}) ^ {3}", a, b, carry, flaw()));
    }
    const std::string blind = mask();
    const std::string first = reduced(fmt::format("({0} ^ {1}) - {1} + {2}", sum, blind, flaw()));
    const std::string second = reduced(fmt::format("({0} ^ ({1} ^ {2})) - ({1} ^ {2})", sum, blind, fresh));
    shares_ = {wire(fmt::format("{} ^ ({} ^ {})", second, first, sum)), fresh};
  }

  std::mt19937_64& random_;
  int modulus_;
  std::string text_;
  std::vector<std::string> shares_;
  std::string value_ = "x";
  size_t wires_ = 0;
  size_t masks_ = 0;
};

template <class Maker>
void for_each_made(u64 seed, int count, const std::function<void(const Job&, const Oracle&)>& test) {
  std::mt19937_64 random(seed_for(seed));
  for (int done = 0; done < count && !testing::Test::HasFailure(); ++done) {
    const std::string text = Maker(random).text();
    SCOPED_TRACE(text);
    const Job job = job_of(text);
    test(job, Oracle(job));
  }
}

}  // namespace

void for_each_chain(u64 seed, int count, const std::function<void(const Job&, const Oracle&)>& test) {
  for_each_made<Chain>(seed, count, test);
}

void for_each_word_chain(u64 seed, int count, const std::function<void(const Job&, const Oracle&)>& test) {
  for_each_made<WordChain>(seed, count, test);
}

Point random_point(const Job& job, std::mt19937_64& random) {
  Point point;
  for (const Input& input : job.inputs) point.push_back(input.range.lo + random_below(random, input.range.size()));
  return point;
}

std::string converter(size_t bits, const std::string& flaw) {
  return fmt::format(R"(secret x in [0, 2**{0})
    secret y in [0, 2**{0})
    mask m in [0, 2**{0})
    mask r[3] in [0, 2**{0})
    let a = (3 * x + y - m) % 2**{0}
    let left = [a ^ r[0], r[0]]
    let right = [m ^ r[1], r[1]]
    let carry = [0, 0]
    let sum = [0, 0]
    for i in [0, {0})
      if i == {0} - 1
        let carry[0] = carry[0] ^ ({1})
      end
      let p = [left[0] >> i & 1 ^ carry[0], left[1] >> i & 1 ^ carry[1]]
      let g = [right[0] >> i & 1 ^ carry[0], right[1] >> i & 1 ^ carry[1]]
      for s in [0, 2)
        let sum[s] = sum[s] + (p[s] ^ g[s] ^ carry[s]) * 2**i
        let carry[s] = carry[s] ^ p[s] & g[s] ^ (p[s] & g[1 - s] ^ r[2] >> i & 1)
      end
    end
    bare := sum[0] ^ sum[1]
    assert bare == (3 * x + y) % 2**{0})",
                     bits, flaw);
}

}  // namespace vgpu::test
