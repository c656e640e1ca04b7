#include "front_ends/netlist/census.h"

#include <gtest/gtest.h>

#include "support/errors.h"

namespace vgpu::test {
namespace {

// The bus t feeds a gate, whose unnamed output enters an instance and is stored there.
constexpr Bit low = 3;
constexpr Bit high = 4;
constexpr Bit unnamed = 5;
constexpr Bit inner = 6;
constexpr Bit stored = 7;

Netlist small_netlist() {
  return {.cells = {{"g", "$_XOR_", "", {{"A", {low}}, {"B", {high}}, {"Y", {unnamed}}}},
                    {"u.f", "$_DFFE_PP_", "", {{"D", {inner}}, {"Q", {stored}}}}},
          .nets = {{"t", {{low, high, zero_bit}}}, {"u.d", {{inner}}}},
          .links = {{unnamed, inner}},
          .bit_count = stored + 1};
}

TEST(Census, EachBitThatIsDroppedShows) {
  const Netlist netlist = small_netlist();
  const CensusScope all{.has_single_bits = true, .has_next_values = true};
  const BitSet probed{{low, inner, stored}, {stored}};
  const Census census = take_census(netlist, "dut", all, probed, {{high}});
  EXPECT_EQ(std::pair(census.probed, census.skipped), std::pair(size_t{4}, size_t{1}));
  EXPECT_THROW(take_census(netlist, "dut", all, probed, {}), MachineError);
  EXPECT_THROW(take_census(netlist, "dut", all, {probed.bits}, {{high}}), MachineError);
  for (const Bit dropped : probed.bits) {
    BitSet fewer = probed;
    fewer.bits.erase(dropped);
    EXPECT_THROW(take_census(netlist, "dut", all, fewer, {{high}}), MachineError) << dropped;
  }
}

TEST(Netlist, CellsAndNetsKnowTheirInstances) {
  const Netlist netlist = read_netlist(R"({"modules": {
    "$paramod\\leaf\\W=1": {"netnames": {"n": {"bits": [2]}},
                            "cells": {"g": {"type": "$_NOT_", "attributes": {"src": "a.v:3.1-3.9"}}}},
    "pair": {"cells": {"l": {"type": "$paramod\\leaf\\W=1"}, "r": {"type": "$paramod\\leaf\\W=1"}}},
    "top": {"cells": {"u": {"type": "pair"}}}}})",
                                       "top", "");
  ASSERT_EQ(netlist.cells.size(), 2);
  EXPECT_EQ(netlist.cells[0].describe(), "the $_NOT_ cell at a.v:3 in u.l (leaf)");
  const Instance& right = *netlist.nets.at("u.r.n").instance;
  EXPECT_EQ(netlist.cells[1].instance.get(), &right);
  EXPECT_EQ(right.parent, netlist.cells[0].instance->parent);
  EXPECT_EQ(right.parent->module, "pair");
  EXPECT_EQ(right.parent->parent->module, "top");
}

TEST(Census, PatternsNarrowWhatIsExpected) {
  const Netlist netlist = small_netlist();
  const auto take = [&](const char* pattern, const BitSet& probed) {
    return take_census(netlist, "dut", {{pattern}, true}, probed, {}).probed;
  };
  EXPECT_EQ(take("dut.t[1]@2", {{high}}), 1);
  EXPECT_EQ(take("dut.u.*", {{inner}}), 1);
  EXPECT_THROW(take("dut.t[*]", {{high}}), MachineError);
  EXPECT_THROW(take("dut.t", {{low}}), MachineError);
}

}  // namespace
}  // namespace vgpu::test
