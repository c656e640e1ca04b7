// The graphs of one job, which are made once and then serve all its questions on all threads.
#pragma once

#include <mutex>

#include "circuit/job.h"
#include "methods/prove/logic/blasted.h"
#include "methods/prove/renewal/renewer.h"
#include "methods/prove/renewal/word_graph.h"
#include "methods/prove/sharings/shared_gates.h"

namespace vgpu {

// How many gates fit in so many bytes, with all that is kept for each.
constexpr size_t gates_within(double bytes) { return static_cast<size_t>(std::min(bytes / 250, 5e8)); }

// The last two are with_sharings, under its two namings.
enum class GateForm : u8 { as_written, last_shares, last_shares_of_gadgets };

class JobGraphs {
 public:
  // For questions on these nodes of the job. Without `renews`, words() only shows who reaches whom. Throws Stopped.
  JobGraphs(const Job& job, std::span<const NodeId> roots, double memory, bool renews = true);

  const Job& job() const { return job_; }

  // Simplified. The graphs know the roots by their nodes in this.
  const Circuit& circuit() const { return circuit_; }
  std::vector<NodeId> simplified(std::span<const NodeId> roots) const;

  const WordGraph& words() const { return words_; }

  // Made when they are first needed. Gates whose sweep would not fit the memory stay as written.
  const Blasted& gates(GateForm form = GateForm::as_written) const;

  // One thread's marks on the graphs. They are as large as those, so they are lent and not made anew.
  struct Renewers {
    std::optional<Renewer> of_words;
    std::array<std::optional<Renewer>, 3> of_gates;  // by form
  };
  std::shared_ptr<Renewers> lend_renewers() const;

 private:
  // A copy of the circuit that also has what with_shared_words makes of the roots.
  struct SharedWords {
    Circuit circuit;
    std::vector<NodeId> roots;
  };

  // Null if there is no masked arithmetic.
  const SharedWords* shared_words() const;

  const Job& job_;
  double memory_;
  Circuit circuit_;
  std::vector<NodeId> roots_;
  std::unordered_map<NodeId, NodeId> copies_;
  WordGraph words_;
  mutable std::mutex making_words_;
  mutable std::optional<SharedWords> shared_words_;
  mutable std::array<std::mutex, 3> making_gates_;
  mutable std::array<std::optional<Blasted>, 3> gates_;
  mutable std::mutex lending_;
  mutable std::vector<std::unique_ptr<Renewers>> unused_;
};

}  // namespace vgpu
