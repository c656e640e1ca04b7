// Each deduction on its own, against brute force.
#include "methods/prove/deduction/deduction.h"

#include <gtest/gtest.h>

#include "methods/prove/algebra/bounds.h"
#include "methods/prove/deduction/gates_as_words.h"
#include "methods/prove/deduction/leak_search.h"
#include "methods/prove/deduction/recount.h"
#include "methods/prove/deduction/reduced_words.h"
#include "methods/prove/diagrams/decisions.h"
#include "methods/prove/diagrams/moments.h"
#include "methods/prove/logic/arithmetic.h"
#include "methods/prove/logic/residual.h"
#include "methods/prove/sat/solver.h"
#include "running/reasoning/dependence.h"
#include "support/errors.h"
#include "support/random.h"
#include "tests/unit/random_gadgets.h"

namespace vgpu::test {
namespace {

constexpr Limits plenty{1e9, 1e9};

void for_each_family(u64 seed, int count, const std::function<void(const Job&, const Oracle&)>& test) {
  for (const Family family : {Family::any, Family::piecewise, Family::renewable, Family::flawed})
    RandomGadgets(seed_for(seed)).for_each(family, count, test);
}

PartOf parts_of(const Job& job) {
  return [&](InputId id) { return job.inputs[id].is_secret ? Part::asked : Part::mask; };
}

Point point_at(const Job& job, const Residual& residual, const Valuation& valuation) {
  Point point = job.origin();
  for (const auto& [input, offset] : residual.offsets_at(valuation)) point[input] += offset;
  for (size_t id = 0; id < point.size(); ++id) EXPECT_TRUE(job.inputs[id].range.contains(point[id]));
  return point;
}

Values values_at(const Circuit& circuit, const std::vector<NodeId>& nodes, const Point& point) {
  ReferenceEvaluator evaluator(circuit);
  evaluator.evaluate(circuit.cone(nodes), point);
  Values values;
  for (const NodeId node : nodes) values.push_back(evaluator[node]);
  return values;
}

// Calls test(probe, what renewal leaves of its gates), and the same with no renewal.
void for_each_residual(const Job& job, const std::function<void(size_t, const Residual&)>& test) {
  const JobGraphs graphs(job, job.wire_nodes(), plenty.memory);
  Renewer renewer(graphs.gates().graph());
  for (size_t probe = 0; probe < job.probes.size(); ++probe) {
    SCOPED_TRACE(job.probes[probe].name);
    const std::vector<NodeId> nodes = graphs.simplified(job.nodes_of(job.probes[probe]));
    test(probe, Residual(graphs.gates(), nodes, parts_of(job), {}));
    if (!renewer.run(*graphs.gates().vertices_of(nodes)).empty())
      test(probe, Residual(graphs.gates(), nodes, parts_of(job), renewer.steps()));
  }
}

void expect_witness(const Job& job, const Oracle& oracle, size_t probe, const Residual& residual, const BitLeak& leak) {
  const Values value = residual.numbers_of(leak.value);
  for (const size_t side : {0, 1}) {
    const Point point = point_at(job, residual, leak.sides[side]);
    EXPECT_EQ(leak.counts[side], oracle.count_among(residual.question().tuples(Part::mask), probe, point, value));
    if (side != (leak.counts[0] != 0 ? 0 : 1)) continue;
    EXPECT_EQ(values_at(job.circuit, job.nodes_of(job.probes[probe]), point), value);
  }
  EXPECT_NE(leak.counts[0], leak.counts[1]);
}

TEST(Gates, HaveTheValuesOfTheirWordsWithAndWithoutRenewal) {
  std::mt19937_64 random(seed_for(140));
  for_each_family(140, 150, [&](const Job& job, const Oracle&) {
    for_each_residual(job, [&](size_t probe, const Residual& residual) {
      Valuation valuation(residual.question().variables.size());
      for (int trial = 0; trial < 8; ++trial) {
        for (const Part part : {Part::asked, Part::mask})
          residual.question().set(valuation, part, [&](const BigInt& size) { return random_below(random, size); });
        const std::vector<bool> bits = residual.question().roots_at(valuation);
        const Values value =
            values_at(job.circuit, job.nodes_of(job.probes[probe]), point_at(job, residual, valuation));
        ASSERT_EQ(residual.numbers_of(bits), value);
        ASSERT_EQ(residual.value_of(value), bits);
      }
    });
  });
}

// A word's gates may show it to be far smaller than its proven range does.
TEST(Gates, DivideWhateverTheRangesAre) {
  for (const i64 slack : {0, 1, 100, 100'000}) {
    for (i64 a = -9; a <= 9; ++a) {
      for (const i64 b : {-7, -2, -1, 1, 3, 4, 7, 1000}) {
        for (const i64 divisor_slack : {i64{0}, slack}) {
          Logic logic;
          Arithmetic build(logic);
          const auto [quotient, rest] = build.divide(build.constant(a), {a - slack, a + slack}, build.constant(b),
                                                     {b - divisor_slack, b + divisor_slack});
          EXPECT_EQ(build.is_equal(quotient, build.constant(BigInt(a) / b)), always) << a << " / " << b;
          EXPECT_EQ(build.is_equal(rest, build.constant(BigInt(a) % b)), always) << a << " % " << b;
        }
      }
    }
  }
}

TEST(Renewal, ProvesOnlyBitsThatAreIndependent) {
  int proofs = 0;
  for_each_family(141, 100, [&](const Job& job, const Oracle& oracle) {
    const JobGraphs graphs(job, job.wire_nodes(), plenty.memory);
    Renewer renewer(graphs.gates().graph());
    for (size_t probe = 0; probe < job.probes.size(); ++probe) {
      if (!renewer.run(*graphs.gates().vertices_of(graphs.simplified(job.nodes_of(job.probes[probe])))).empty())
        continue;
      EXPECT_TRUE(oracle.is_independent(probe)) << job.probes[probe].name;
      proofs += renewer.steps().empty() ? 0 : 1;
    }
  });
  EXPECT_GT(proofs, 50);
}

TEST(Diagrams, DecideEachProbeAndCountItsWitness) {
  std::array<int, 2> verdicts{};
  for_each_family(142, 80, [&](const Job& job, const Oracle& oracle) {
    for_each_residual(job, [&](size_t probe, const Residual& residual) {
      if (residual.question().bits(Part::asked) == 0) return;
      Meter meter(plenty.cost, plenty.memory);
      const std::optional<BitLeak> leak = leak_by_diagram(residual.question(), meter);
      ASSERT_EQ(!leak, oracle.is_independent(probe));
      ++verdicts[leak ? 1 : 0];
      if (leak) expect_witness(job, oracle, probe, residual, *leak);
    });
  });
  EXPECT_GT(std::min(verdicts[0], verdicts[1]), 100);
}

TEST(Gates, AreEnumeratedToTheSameVerdictAndAnExactWitness) {
  std::array<int, 2> verdicts{};
  for_each_family(149, 40, [&](const Job& job, const Oracle& oracle) {
    for_each_residual(job, [&](size_t probe, const Residual& residual) {
      if (residual.question().bits(Part::asked) == 0) return;
      const GatesAsWords words(residual.question());
      const MethodChoice method =
          (verdicts[0] + verdicts[1]) % 2 == 0 ? MethodChoice::enumerate : MethodChoice::automatic;
      const Finding found = enumerate_dependences(words.job(), {&words.question(), 1}, {method, 1 << 30}, {})[0];
      ASSERT_FALSE(found.is_open()) << found.remark;
      ASSERT_EQ(found.is_clear(), oracle.is_independent(probe));
      ++verdicts[found.is_clear() ? 0 : 1];
      if (found.is_witnessed()) expect_witness(job, oracle, probe, residual, words.leak_of(found.contrasts[0]));
    });
  });
  EXPECT_GT(std::min(verdicts[0], verdicts[1]), 50);
}

TEST(Gates, AreClearInEverySliceExactlyIfTheyAreIndependent) {
  constexpr u64 slices = 3;
  int split_verdicts = 0;
  for_each_family(151, 20, [&](const Job& job, const Oracle& oracle) {
    for_each_residual(job, [&](size_t probe, const Residual& residual) {
      if (residual.question().bits(Part::asked) == 0) return;
      const GatesAsWords words(residual.question());
      u64 clear = 0;
      for (u64 slice = 1; slice <= slices; ++slice) {
        const Finding found = enumerate_dependences(words.job(), {&words.question(), 1},
                                                    {MethodChoice::enumerate, 1 << 30}, {}, {slice, slices})[0];
        clear += found.is_clear() ? 1 : 0;
        if (found.is_witnessed()) expect_witness(job, oracle, probe, residual, words.leak_of(found.contrasts[0]));
      }

      ASSERT_EQ(clear == slices, oracle.is_independent(probe));
      split_verdicts += clear != 0 && clear != slices ? 1 : 0;
    });
  });
  EXPECT_GT(split_verdicts, 5);
}

// In a run a random evaluation finds each leak first, so only this shows that the exact test would.
TEST(Diagrams, HaveEqualMomentsExactlyIfTheCountsAreEqual) {
  std::mt19937_64 random(seed_for(143));
  std::array<int, 2> verdicts{};
  for (int trial = 0; trial < 3000; ++trial) {
    std::vector<Part> parts(2 + random() % 5);
    std::ranges::generate(parts, [&] { return static_cast<Part>(random() % 3); });
    const auto bits_of = [&](size_t point, Part part) {
      for (size_t level = 0; level < parts.size(); ++level)
        point &= parts[level] == part ? ~size_t{0} : ~(size_t{1} << level);
      return point;
    };
    const size_t excluded = bits_of(random(), Part::asked) % (size_t{1} << parts.size());
    const auto is_valid = [&](size_t point) { return excluded == 0 || bits_of(point, Part::asked) != excluded; };
    const u64 table = random();
    const size_t flipped = random() % (size_t{2} << parts.size());
    const auto holds = [&](size_t point) {
      const size_t shuffled =
          bits_of(point ^ scrambled(bits_of(point, Part::asked)), Part::mask) + bits_of(point, Part::known);
      return is_valid(point) && ((table >> shuffled % (size_t{1} << parts.size()) & 1) != 0) != (point == flipped);
    };
    Meter meter(plenty.cost, plenty.memory);
    Diagrams diagrams(meter);
    const auto diagram_of = [&](const std::function<bool(size_t)>& function) {
      std::vector<Literal> row;
      for (size_t point = 0; point >> parts.size() == 0; ++point) row.push_back(negated(never, function(point)));
      for (size_t level = parts.size(); level-- > 0; row.resize(row.size() / 2)) {
        for (size_t low = 0; low < row.size() / 2; ++low)
          row[low] = diagrams.branch(level, row[low], row[low + row.size() / 2]);
      }
      return PlainDiagram(diagrams, row[0], meter);
    };
    std::map<std::pair<size_t, size_t>, int> counts;
    for (size_t point = 0; point >> parts.size() == 0; ++point) {
      if (is_valid(point)) counts[{bits_of(point, Part::asked), bits_of(point, Part::known)}] += holds(point) ? 1 : 0;
    }
    const bool is_equal = std::ranges::all_of(counts, [&](const auto& cell) {
      return cell.second == counts.at({0, cell.first.second});
    });
    ASSERT_EQ(has_equal_moments(with_sorted_masks(diagram_of(holds), parts, meter), diagram_of(is_valid), parts, meter),
              is_equal);
    ++verdicts[is_equal ? 1 : 0];
  }
  EXPECT_GT(std::min(verdicts[0], verdicts[1]), 500);
}

TEST(Search, FindsOnlyTrueWitnesses) {
  int found = 0;
  for_each_family(144, 50, [&](const Job& job, const Oracle& oracle) {
    for_each_residual(job, [&](size_t probe, const Residual& residual) {
      Meter meter(plenty.cost, plenty.memory);
      const std::optional<FoundLeak> leak = leak_by_search(residual.question(), meter);
      if (leak) expect_witness(job, oracle, probe, residual, leak->leak);
      found += leak ? 1 : 0;
    });
  });
  EXPECT_GT(found, 100);
}

TEST(Algebra, KeepsEachDistributionAndFindsItsPointsAgain) {
  int substituted = 0;
  for_each_family(145, 60, [&](const Job& job, const Oracle& oracle) {
    for (size_t probe = 0; probe < job.probes.size(); ++probe) {
      const std::vector<NodeId> nodes = job.nodes_of(job.probes[probe]);
      Meter meter(plenty.cost, plenty.memory);
      const ReducedWords words(job, job.circuit, nodes, parts_of(job), meter);
      if (!words.took_algebra()) continue;
      SCOPED_TRACE(job.probes[probe].name);
      ++substituted;
      Space space;
      for (const NodeId id : words.circuit().cone(words.roots())) {
        if (const Node& node = words.circuit()[id]; node.op == Op::input)
          (words.part_of(node.index) == Part::asked ? space.secrets : space.masks).push_back({node.index, node.range});
      }
      EXPECT_TRUE(!space.secrets.empty() || oracle.is_independent(probe));
      Point point = words.origin();
      for (BigInt secret; secret < tuple_count(space.secrets); secret += 1) {
        set_tuple(space.secrets, secret, point);
        ValueCounts counts;
        for (BigInt mask; mask < tuple_count(space.masks); mask += 1) {
          set_tuple(space.masks, mask, point);
          const Values value = values_at(words.circuit(), words.roots(), point);
          if ((counts[value] += 1) != 1) continue;
          ASSERT_EQ(values_at(job.circuit, nodes, words.original(point)), value);
        }
        for (const auto& [value, count] : counts)
          ASSERT_EQ(count, oracle.count_among(tuple_count(space.masks), probe, words.original(point), value));
      }
    }
  });
  EXPECT_GT(substituted, 50);
}

TEST(Audit, FindsEachLeakAsWrittenOrSaysThatItCouldNotLook) {
  std::array<int, 2> answers{};
  for_each_family(147, 30, [&](const Job& job, const Oracle& oracle) {
    const JobGraphs graphs(job, job.wire_nodes(), plenty.memory);
    for (size_t probe = 0; probe < job.probes.size(); ++probe) {
      const Question question{job.nodes_of(job.probes[probe])};
      const bool leaks = !oracle.is_independent(probe);
      const std::optional<bool> found = leaks_as_written(graphs, question, plenty);
      EXPECT_EQ(found.value_or(leaks), leaks);
      answers[leaks ? 1 : 0] += found ? 1 : 0;
      EXPECT_EQ(leaks_as_written(graphs, question, {1, plenty.memory}), std::nullopt);
    }
  });
  EXPECT_GT(std::min(answers[0], answers[1]), 20);
}

TEST(Guards, BoundsDiagramsAndTheSolverEachFindTheFirstViolation) {
  std::array<int, 2> verdicts{};
  int beyond_bounds = 0;
  int guards = 0;
  int left_open = 0;
  for_each_family(146, 80, [&](const Job& job, const Oracle& oracle) {
    for (size_t guard = 0; guard < job.guards.size(); ++guard) {
      SCOPED_TRACE(job.guards[guard].name);
      Circuit circuit;
      const std::vector<NodeId> root = Simplifier(circuit).copy(job.circuit, {&job.guards[guard].violated, 1});
      const std::optional<Point>& first = oracle.first_violation(guard);
      Meter meter(1e12, plenty.memory);
      const Finding finding = deduce_guard(job, job.guards[guard].violated, {1e7, plenty.memory});
      EXPECT_TRUE(finding.is_open() || finding.is_witnessed() == first.has_value());
      ++guards;
      left_open += finding.is_open() ? 1 : 0;
      try {
        Meter brief(2e7, plenty.memory);
        EXPECT_EQ(point_by_bounds(circuit, root[0], job.origin(), false, brief), first);
        EXPECT_EQ(point_by_bounds(circuit, root[0], job.origin(), true, brief).has_value(), first.has_value());
        ++verdicts[first ? 1 : 0];
      } catch (const Exhausted&) {
        ++beyond_bounds;
      }
      const Blasted gates(
          circuit, root, [](InputId) { return InputTraits(); }, gates_within(plenty.memory));
      const Residual whole(gates, root, parts_of(job), {});
      const auto value = whole.value_of(Values{1});
      for (const auto solve : {first_point_by_diagram, point_by_solver}) {
        const auto valuation = value ? solve(whole.question(), *value, meter) : std::nullopt;
        EXPECT_EQ(valuation ? std::optional(point_at(job, whole, *valuation)) : std::nullopt, first);
      }
    }
  });
  EXPECT_LT(left_open, guards / 20);
  EXPECT_GT(std::min(verdicts[0], verdicts[1]), std::max(50, beyond_bounds));
}

TEST(Recount, RefusesAWrongCountOnEveryRoute) {
  const Job job = job_of("secret x in [0, 2**14)\nmask m in [0, 2**14)\nt := (x + m) >> 14");
  const JobGraphs graphs(job, job.wire_nodes(), plenty.memory);
  const std::vector<NodeId> nodes = graphs.simplified(job.wire_nodes());
  const PartOf part_of = parts_of(job);
  const Residual residual(graphs.gates(), nodes, part_of, {});
  Meter meter(plenty.cost, plenty.memory);
  const BitLeak leak = *leak_by_diagram(residual.question(), meter);
  std::set<std::string> routes;
  for (const auto counter : {Counter::sliced, Counter::diagram}) {
    for (double cost = 1e2; cost < 1e7; cost *= 1.5) {
      Contrast contrast{{Setting(), Setting{{0, 1}}}, {0}, {1 << 14, (1 << 14) - 1}};
      const Suspicion suspicion{graphs, nodes, part_of, contrast, 1 << 14, residual.question(), leak, counter};
      try {
        routes.insert(recount(suspicion, {cost, plenty.memory}));
      } catch (const Exhausted&) {
        continue;
      }
      contrast.counts[1] = 2;
      EXPECT_THROW(recount(suspicion, {cost, plenty.memory}), MachineError);
    }
  }
  EXPECT_GE(routes.size(), 4) << join({routes.begin(), routes.end()}, "; ");
}

TEST(Deduction, LeavesOpenWhatDoesNotFitItsMemory) {
  const Job job = job_of("secret x in [0, 2**20)\nmask m in [0, 2**40)\nt := (x * m * m + m) >> 39 & 1");
  const JobGraphs graphs(job, job.wire_nodes(), plenty.memory);
  const Finding finding = deduce_dependence(graphs, {job.wire_nodes()}, {1e8, 1e5});
  EXPECT_TRUE(finding.is_open());
  EXPECT_NE(finding.remark.find("diagram (out of memory)"), std::string::npos) << finding.remark;
}

}  // namespace
}  // namespace vgpu::test
