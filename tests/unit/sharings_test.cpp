#include <gtest/gtest.h>

#include "methods/prove/deduction/job_graphs.h"
#include "tests/unit/random_gadgets.h"

namespace vgpu::test {
namespace {

constexpr GateForm forms[] = {GateForm::last_shares, GateForm::last_shares_of_gadgets};

std::vector<u64> bits_at(const Blasted& gates, NodeId root, u64 seed) {
  std::vector<u64> variables(gates.logic().variables());
  for (GateId id = 1; id < gates.logic().size(); ++id) {
    if (gates.logic()[id].has_operands()) continue;
    variables[gates.logic()[id].variable()] =
        scrambled(scrambled(seed + key_of_pair(gates.bit_of(id).input, gates.bit_of(id).bit)) + 1);
  }
  const std::vector<u64> values = gates.logic().evaluate(variables);
  std::vector<u64> bits;
  for (const Literal bit : *gates.bits_of(root)) bits.push_back(value_of(values, bit));
  return bits;
}

TEST(LastShares, EveryRootKeepsItsFunction) {
  for (const Family family : {Family::flawed, Family::renewable, Family::any}) {
    RandomGadgets(seed_for(231)).for_each(family, 60, [](const Job& job, const Oracle&) {
      const JobGraphs graphs(job, job.wire_nodes(), 1e9);
      for (const NodeId root : graphs.simplified(job.wire_nodes())) {
        for (u64 seed = 0; seed < 8 && graphs.gates().bits_of(root) != nullptr; ++seed)
          ASSERT_EQ(bits_at(graphs.gates(), root, seed), bits_at(graphs.gates(forms[seed % 2]), root, seed));
      }
    });
  }
}

TEST(LastShares, TheSumOfAllSharesReadsNoMaskAtAnyDepth) {
  for (const char* product : {"isw_xor", "dom_xor", "pini_xor"}) {
    for (const int shares : {2, 3, 4}) {
      const Job job = job_of(fmt::format(R"(import masking
        secret x in [0, 4)
        secret y in [0, 4)
        shares a[{0}] in [0, 4) xor x
        shares b[{0}] in [0, 4) xor y
        let left = a
        let right = b
        for round in [0, 20)
          let both = {1}(left, right, 2)
          for i in [0, {0})
            let both[i] = both[i] ^ right[i] ^ left[i] >> 1
          end
          let right = left
          let left = both
        end
        bare := unmask_xor(left))",
                                         shares, product));
      const NodeId bare = job.wires.back().node;
      const JobGraphs graphs(job, {&bare, 1}, 1e9);
      const Blasted& gates = graphs.gates(GateForm::last_shares);
      size_t masks = 0;
      for (const GateId id : gates.logic().cone(*gates.bits_of(graphs.simplified({&bare, 1})[0])))
        masks += gates.graph().role(Vertex(id)) == RenewalGraph::Role::mask ? 1 : 0;
      EXPECT_EQ(masks, 0U) << product << " on " << shares;
    }
  }
}

}  // namespace
}  // namespace vgpu::test
