#include <gtest/gtest.h>

#include "circuit/simplifier.h"
#include "methods/prove/algebra/sums.h"
#include "methods/prove/deduction/deduction.h"
#include "methods/prove/deduction/leak_search.h"
#include "methods/prove/diagrams/decisions.h"
#include "methods/prove/logic/factors.h"
#include "methods/prove/logic/residual.h"
#include "methods/prove/logic/sliced_count.h"
#include "methods/prove/logic/truth_tables.h"
#include "methods/prove/sharings/blocks.h"
#include "methods/prove/sharings/elimination.h"
#include "running/reasoning/dependence.h"
#include "running/reasoning/shared_pass.h"
#include "support/random.h"
#include "tests/unit/random_chains.h"
#include "tests/unit/random_gadgets.h"

namespace vgpu::test {
namespace {

constexpr GateForm forms[] = {GateForm::last_shares, GateForm::last_shares_of_gadgets};

void expect_same_functions(const Job& job) {
  const JobGraphs graphs(job, job.wire_nodes(), 1e9);
  std::mt19937_64 random(seed_for(230));
  for (size_t trial = 0; trial < 64; ++trial) {
    const Point point = random_point(job, random);
    const Blasted& gates = graphs.gates(forms[trial % 2]);
    std::vector<u64> variables(gates.logic().variables());
    for (GateId id = 1; id < gates.logic().size(); ++id) {
      if (gates.logic()[id].has_operands()) continue;
      const auto [input, bit, column, is_free] = gates.bit_of(id);
      variables[gates.logic()[id].variable()] = ((point[input] - job.inputs[input].range.lo) >> bit).to_u64();
    }
    const std::vector<u64> values = gates.logic().evaluate(variables);
    for (const NodeId root : job.wire_nodes()) {
      const std::vector<Literal>* bits = gates.bits_of(graphs.simplified({&root, 1})[0]);
      if (bits == nullptr) continue;
      BigInt number = value_of(values, bits->back()) % 2 != 0 ? -1 : 0;
      for (auto bit = bits->rbegin() + 1; bit != bits->rend(); ++bit) number = number * 2 + value_of(values, *bit) % 2;
      ASSERT_EQ(number, ReferenceEvaluator(job.circuit).value_at(root, point));
    }
  }
}

size_t masks_of_last_wire(const Job& job) {
  const NodeId bare = job.wires.back().node;
  const JobGraphs graphs(job, {&bare, 1}, 1e9);
  const Blasted& gates = graphs.gates(GateForm::last_shares);
  return std::ranges::count_if(gates.logic().cone(*gates.bits_of(graphs.simplified({&bare, 1})[0])),
                               [&](GateId id) { return gates.graph().role(Vertex(id)) == RenewalGraph::Role::mask; });
}

void for_each_gadget(u64 seed, int count, const std::function<void(const Job&, const Oracle&)>& test) {
  for_each_chain(seed, count, test);
  for (const Family family : {Family::flawed, Family::renewable, Family::any})
    RandomGadgets(seed_for(seed)).for_each(family, count / 2, test);
}

// Calls test(a probe's gates in each form, whether the probe is independent).
void for_each_question(u64 seed, const std::function<void(const BitQuestion&, bool)>& test) {
  for_each_gadget(seed, 100, [&](const Job& job, const Oracle& oracle) {
    const JobGraphs graphs(job, job.wire_nodes(), 1e9);
    const PartOf part_of = [&](InputId id) { return job.inputs[id].is_secret ? Part::asked : Part::mask; };
    for (size_t probe = 0; probe < job.probes.size(); ++probe) {
      SCOPED_TRACE(job.probes[probe].name);
      for (const GateForm form : {GateForm::as_written, GateForm::last_shares}) {
        const Residual whole(graphs.gates(form), graphs.simplified(job.nodes_of(job.probes[probe])), part_of, {});
        if (whole.question().bits(Part::asked) != 0) test(whole.question(), oracle.is_independent(probe));
      }
    }
  });
}

bool is_independent(const BitQuestion& question) {
  Meter meter(1e9, 1e9);
  return question.roots.empty() || question.bits(Part::asked) == 0 || !leak_by_diagram(question, meter);
}

TEST(LastShares, EveryRootKeepsItsFunction) {
  for_each_gadget(231, 120, [](const Job& job, const Oracle&) { expect_same_functions(job); });
  for_each_word_chain(232, 60, [](const Job& job, const Oracle&) { expect_same_functions(job); });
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
      EXPECT_EQ(masks_of_last_wire(job), 0U) << product << " on " << shares;
    }
  }
}

TEST(JoinedWords, LeaveNoMaskBehindAConverter) {
  for (const size_t bits : {6, 23, 46}) {
    const Job job = job_of(converter(bits));
    EXPECT_EQ(masks_of_last_wire(job), 0U) << bits;
    expect_same_functions(job);
    EXPECT_TRUE(deduce_guard(job, job.guards[0].violated, {1e8, 1e9}).is_clear());
  }
}

// Random points never meet these flaws, so only the proof of each match can keep it from being made.
TEST(JoinedWords, KeepAFlawAtOnePoint) {
  for (const char* flaw : {"a == 0x12345 && m == 0x6789A", "m == 0x4321F && r[2] == 0x2468A"}) {
    const Job job = job_of(converter(20, flaw));
    const Finding finding = deduce_guard(job, job.guards[0].violated, {1e9, 1e9});
    ASSERT_TRUE(finding.is_witnessed()) << flaw << ": " << finding.remark;
    EXPECT_EQ(
        ReferenceEvaluator(job.circuit).value_at(job.guards[0].violated, point_of(job, finding.contrasts[0].inputs[0])),
        1);
  }
}

TEST(Elimination, ProvesOnlyWhatIsIndependent) {
  std::array<int, 2> counts{};
  for_each_question(240, [&](const BitQuestion& question, bool is_truly_independent) {
    Meter meter(1e9, 1e9);
    const bool is_proved = is_independent_by_elimination(question, meter);
    EXPECT_TRUE(is_truly_independent || !is_proved);
    counts[0] += is_proved ? 1 : 0;
    counts[1] += is_truly_independent ? 0 : 1;
  });
  EXPECT_GT(std::min(counts[0], counts[1]), 200);
}

TEST(TruthTables, ProveEverySmallQuestionThatIsIndependent) {
  std::array<int, 2> decided{};
  for_each_question(247, [&](const BitQuestion& question, bool is_truly_independent) {
    const bool is_proved = is_independent_by_tables(question);
    EXPECT_TRUE(is_truly_independent || !is_proved);
    if (!question.sizes.empty() || question.variables.size() > 10 || question.roots.size() > 8) return;
    EXPECT_EQ(is_proved, is_truly_independent);
    ++decided[is_proved ? 1 : 0];
  });
  EXPECT_GT(std::min(decided[0], decided[1]), 50);
}

TEST(NewSecrets, HideNoLeak) {
  int smaller = 0;
  for_each_question(241, [&](const BitQuestion& question, bool is_truly_independent) {
    const BitQuestion cut = with_new_secrets(question);
    EXPECT_TRUE(is_truly_independent || !is_independent(cut));
    smaller += cut.logic.size() < question.logic.size() ? 1 : 0;
  });
  EXPECT_GT(smaller, 50);
}

TEST(Blocks, HideNoLeak) {
  std::array<int, 2> renewed{};
  for_each_question(242, [&](const BitQuestion& question, bool is_truly_independent) {
    Meter meter(1e9, 1e9);
    for (auto left = with_renewed_blocks(with_new_secrets(question), meter); left;
         left = with_renewed_blocks(*left, meter)) {
      EXPECT_TRUE(is_truly_independent || !is_independent(*left));
      ++renewed[is_truly_independent ? 1 : 0];
    }
  });
  EXPECT_GT(std::min(renewed[0], renewed[1]), 50);
}

TEST(Factors, MultiplyToTheCountOfADiagram) {
  std::mt19937_64 random(seed_for(246));
  int factored = 0;
  for_each_question(246, [&](const BitQuestion& question, bool) {
    Valuation valuation(question.variables.size());
    for (const Part part : {Part::asked, Part::mask})
      question.set(valuation, part, [&](const BigInt& size) { return random_below(random, size); });
    BitQuestion condition = question.giving(question.roots_at(valuation), valuation);
    Meter meter(1e9, 1e9);
    EXPECT_EQ(sliced_count(condition, meter.left(), meter), count_by_diagram(condition, meter));
    factored += independent_factors(condition.logic, condition.roots[0]).size() > 1 ? 1 : 0;
  });
  EXPECT_GT(factored, 100);
}

TEST(Search, FindsALeakThatFewSecretsHave) {
  const Job job = job_of("secret x in [0, 2**20)\nmask m in [0, 4)\nrare := m + (x * x % 3329 == 100)");
  const JobGraphs graphs(job, job.wire_nodes(), 1e9);
  const PartOf part_of = [&](InputId id) { return job.inputs[id].is_secret ? Part::asked : Part::mask; };
  const Residual whole(graphs.gates(), graphs.simplified(job.wire_nodes()), part_of, {});
  Meter meter(1e9, 1e9);
  const std::optional<FoundLeak> found = leak_by_search(whole.question(), meter);
  ASSERT_TRUE(found);
  const BigInt secret = whole.offsets_at(found->leak.sides[1])[0];
  EXPECT_EQ(secret * secret % 3329, 100);
}

TEST(Chains, GetTheVerdictsOfBruteForce) {
  for_each_chain(243, 100, [](const Job& job, const Oracle& oracle) {
    const JobGraphs graphs(job, job.wire_nodes(), 1e9);
    for (size_t probe = 0; probe < job.probes.size(); ++probe) {
      const Finding finding = deduce_dependence(graphs, {job.nodes_of(job.probes[probe])}, {1e9, 1e9});
      ASSERT_FALSE(finding.is_open()) << finding.remark;
      EXPECT_EQ(finding.is_clear(), oracle.is_independent(probe)) << job.probes[probe].name << " by " << finding.method;
    }
  });
}

TEST(SharedPass, GivesEachBitItsVerdictAndItsCounts) {
  std::mt19937_64 random(seed_for(244));
  std::array<int, 2> verdicts{};
  for (int trial = 0; trial < 10; ++trial) {
    const Job job = job_of(fmt::format(R"(secret x in [0, 3)
      mask m in [0, 32)
      mask n in [0, 32)
      let wide = (x * {} - m - n) % 32 * {} + (m + n) % 32 * {}
      for i in [0, 20)
        bit := wide >> i & 1
      end)",
                                       1 + random() % 31, 20000 + random() % 9999, 20000 + random() % 9999));
    const Oracle oracle(job);
    const JobGraphs graphs(job, job.wire_nodes(), 1e9);
    SharedPasses passes(graphs, [](const Job& left, std::span<const Question> bits, u64 points) {
      return enumerate_dependences(left, bits, {MethodChoice::enumerate, points}, {});
    });
    for (size_t probe = 0; probe < job.probes.size(); ++probe) {
      const Finding finding = passes.of_probe(probe, 1 << 26);
      if (finding.is_open()) continue;
      ASSERT_EQ(finding.is_clear(), oracle.is_independent(probe));
      ++verdicts[finding.is_clear() ? 1 : 0];
      for (size_t side = 0; side < 2 && finding.is_witnessed(); ++side) {
        const Contrast& contrast = finding.contrasts[0];
        EXPECT_EQ(contrast.counts[side],
                  oracle.count_among(1024, probe, point_of(job, contrast.inputs[side]), contrast.value));
      }
    }
  }
  EXPECT_GT(verdicts[0], 20);
}

// Terms are slices of a few words, often in their own places, with gaps, repeats and wrong factors.
TEST(Sums, KeepTheirValuesAsWholeWordsAndTheirBoundsAsTerms) {
  std::mt19937_64 random(seed_for(245));
  std::array<int, 2> changed{};
  for (int trial = 0; trial < 300; ++trial) {
    std::string sum = "0";
    for (int word = 0; word < 5; ++word) {
      for (u64 first = 0, width = 1; first < 5; first += random() % 8 == 0 ? random() % 3 : width) {
        width = 1 + random() % 2;
        sum += fmt::format(" {} (v[{}] - 9 >> {}) % {} * {}", random() % 10 == 0 ? '-' : '+', word, first, 1 << width,
                           (1 << first) + (random() % 10 == 0 ? 1 : 0));
      }
    }
    const Job job = job_of("secret v[5] in [0, 40)\nsum := " + sum);
    Circuit circuit;
    Meter meter(1e9, 1e9);
    const NodeId written = Simplifier(circuit).copy(job.circuit, {&job.wires.back().node, 1})[0];
    const NodeId whole = with_whole_words(circuit, written);
    const NodeId bounded = with_bounded_sums(circuit, written, job.inputs.size(), meter);
    changed[0] += whole != written ? 1 : 0;
    changed[1] += bounded != written ? 1 : 0;
    ReferenceEvaluator evaluator(circuit);
    for (int at = 0; at < 100; ++at) {
      Point point = job.origin();
      for (BigInt& value : point) value = random_below(random, 40);
      const BigInt value = evaluator.value_at(written, point);
      ASSERT_EQ(evaluator.value_at(whole, point), value) << sum;
      ASSERT_TRUE(circuit.range(bounded).contains(value)) << sum;
    }
  }
  EXPECT_GT(changed[0], 50);
  EXPECT_GT(changed[1], 50);
}

}  // namespace
}  // namespace vgpu::test
