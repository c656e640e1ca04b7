#include "methods/prove/deduction/job_graphs.h"

#include "circuit/simplifier.h"
#include "methods/prove/sharings/shared_words.h"

namespace vgpu {

JobGraphs::JobGraphs(const Job& job, std::span<const NodeId> roots, double memory, bool renews)
    : job_(job),
      memory_(memory),
      roots_(Simplifier(circuit_).copy(job.circuit, roots)),
      words_(circuit_, job.inputs, roots_, renews) {
  for (size_t index = 0; index < roots.size(); ++index) copies_[roots[index]] = roots_[index];
}

std::vector<NodeId> JobGraphs::simplified(std::span<const NodeId> roots) const {
  std::vector<NodeId> nodes;
  for (const NodeId root : roots) nodes.push_back(copies_.at(root));
  return nodes;
}

const Blasted& JobGraphs::gates(GateForm form) const {
  if (form != GateForm::as_written && gates().logic().size() > gates_within(memory_) / 3) return gates();
  const std::lock_guard lock(making_gates_[static_cast<u8>(form)]);
  std::optional<Blasted>& own = gates_[static_cast<u8>(form)];
  if (own) return *own;
  const auto traits = [&](InputId id) { return InputTraits{job_.inputs[id].is_mask()}; };
  if (form == GateForm::as_written) return own.emplace(circuit_, roots_, traits, gates_within(memory_));
  const Naming naming = form == GateForm::last_shares ? Naming::every_operand : Naming::operands_with_a_mask;
  if (const SharedWords* shared = shared_words()) {
    Circuit words = shared->circuit;
    WordForms forms(words, job_.inputs);
    own = with_sharings(forms, shared->roots, job_.inputs, naming, gates_within(memory_));
    if (own) own->rename(shared->roots, roots_);
  }
  return own ? *own : own.emplace(with_last_shares(gates(), naming));
}

const JobGraphs::SharedWords* JobGraphs::shared_words() const {
  const std::lock_guard lock(making_words_);
  if (!shared_words_ && has_masked_arithmetic(circuit_, roots_, job_.inputs)) {
    const size_t most_gates = std::min(gates_within(memory_), 1'000'000 + 4 * gates().logic().size());
    SharedWords made{circuit_};
    made.roots = with_shared_words(made.circuit, roots_, job_.inputs, most_gates);
    shared_words_ = std::move(made);
  }
  return shared_words_ ? &*shared_words_ : nullptr;
}

std::shared_ptr<JobGraphs::Renewers> JobGraphs::lend_renewers() const {
  const auto take_back = [this](Renewers* renewers) {
    const std::lock_guard lock(lending_);
    unused_.emplace_back(renewers);
  };
  const std::lock_guard lock(lending_);
  if (unused_.empty()) unused_.push_back(std::make_unique<Renewers>());
  Renewers* const lent = unused_.back().release();
  unused_.pop_back();
  return {lent, take_back};
}

}  // namespace vgpu
