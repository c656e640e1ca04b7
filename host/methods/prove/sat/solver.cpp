#include "methods/prove/sat/solver.h"

#include <algorithm>
#include <cadical.hpp>

#include "methods/tally/costs.h"

namespace vgpu {
namespace {

class Solver final : CaDiCaL::Terminator, CaDiCaL::Learner {
 public:
  Solver(const Logic& logic, Meter& meter) : logic_(logic), meter_(meter), bytes_(400 * logic.size()) {
    meter.hold(static_cast<double>(bytes_));
    meter.spend(cost::solver_gate * static_cast<double>(logic.size()));
    solver_.set("quiet", 1);
    solver_.set("factor", 0);  // newer versions would add variables of their own
    solver_.connect_terminator(this);
    solver_.connect_learner(this);
    // Declares all variables, in a way that every version takes.
    clause({literal_of(logic.size() - 1), negated(literal_of(logic.size() - 1))});
    clause({always});
    for (GateId id = 1; id < logic.size(); ++id) add_gate(id);
  }

  void clause(std::initializer_list<Literal> literals) {
    for (const Literal literal : literals) solver_.add(number_of(literal));
    solver_.add(0);
  }

  std::optional<Valuation> solve(Literal assumed) {
    constexpr int satisfiable = 10;
    constexpr int unsatisfiable = 20;
    meter_.spend(cost::copied_gate * static_cast<double>(logic_.size()));
    solver_.assume(number_of(assumed));
    const int answer = solver_.solve();
    if (answer == unsatisfiable) return std::nullopt;
    if (answer != satisfiable) std::rethrow_exception(reason_);
    Valuation valuation;
    for (GateId id = 1; id < logic_.size(); ++id) {
      if (!logic_[id].has_operands()) valuation.push_back(solver_.val(number_of(literal_of(id))) > 0);
    }
    return valuation;
  }

 private:
  static int number_of(Literal literal) {
    return static_cast<int>(gate_of(literal) + 1) * (is_negated(literal) ? -1 : 1);
  }

  void add_gate(GateId id) {
    const Literal own = literal_of(id);
    const auto [a, b] = logic_[id].operands;
    if (logic_[id].kind == Logic::Kind::conjunction) {
      clause({negated(own), a});
      clause({negated(own), b});
      clause({own, negated(a), negated(b)});
    }
    for (int signs = 0; signs < 4 && logic_[id].kind == Logic::Kind::parity; ++signs)
      clause({negated(a, signs % 2 != 0), negated(b, signs / 2 != 0), negated(own, signs % 2 == signs / 2)});
  }

  // Exceptions must not pass through the solver, so the reason to end is kept until it returns.
  template <class Action>
  void keeping_reason(const Action& action) {
    try {
      if (!reason_) action();
    } catch (const std::exception&) {
      reason_ = std::current_exception();
    }
  }

  bool terminate() override {
    keeping_reason(throw_if_stopped);
    return reason_ != nullptr;
  }

  // Each conflict offers a clause, which makes this the meter. Most are deleted again.
  bool learning(int size) override {
    keeping_reason([&] {
      meter_.spend(cost::solver_conflict);
      meter_.hold(static_cast<double>(bytes_ += 8 + size));
    });
    return false;
  }
  void learn(int /*literal*/) override {}

  const Logic& logic_;
  Meter& meter_;
  size_t bytes_;
  std::exception_ptr reason_;
  CaDiCaL::Solver solver_;
};

}  // namespace

std::optional<Valuation> point_by_solver(const BitQuestion& question, const std::vector<bool>& value, Meter& meter) {
  Solver solver(question.logic, meter);
  for (const Literal is_valid : question.validities) solver.clause({is_valid});
  for (size_t root = 0; root < value.size(); ++root) solver.clause({negated(question.roots[root], !value[root])});
  std::optional<Valuation> point = solver.solve(always);
  if (!point) return std::nullopt;
  std::vector<Literal> variables;
  for (GateId id = 1; id < question.logic.size(); ++id) {
    if (!question.logic[id].has_operands()) variables.push_back(literal_of(id));
  }
  try {
    for (const u32 index : question.from_the_top()) {
      if (auto lower = (*point)[index] ? solver.solve(negated(variables[index])) : std::nullopt)
        point = std::move(lower);
      solver.clause({negated(variables[index], !(*point)[index])});
    }
  } catch (const Exhausted&) {
    return point;
  }
  return point;
}

}  // namespace vgpu
