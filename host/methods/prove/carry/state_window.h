// Answers questions on one cycle from a normal form a cycle or two before it.
//
// The first cycle of the window reads only the forms, so it gives the registers of the next with their true joint
// distribution. Renewal proves most questions. What it leaves falls into parts that share no mask, which are
// independent of each other for every secret, and each distinct part is decided once.
#pragma once

#include "methods/prove/carry/advance.h"
#include "methods/prove/carry/known_parts.h"
#include "methods/prove/renewal/renewer.h"

namespace vgpu::carry {

// The value that some signals have in one of the 64 runs, and how often masks give it under that run's secrets and
// under another's.
struct LaneLeak {
  bool is_early;  // of a cycle's two states
  std::array<u32, 2> lanes;
  std::vector<std::optional<bool>> value;  // cycle by cycle, without the signals that are constant
  std::array<BigInt, 2> counts;
  BigInt tuples;
  std::string recounted_by;
};

class StateWindow {
 public:
  // A probe sees the last `seen` states, and at most so many of the moments. If those are all, the first is cycle 0.
  StateWindow(std::span<const Moment> moments, size_t seen);

  // These throw Stopped.
  Answer answer(std::span<const u32> signals, KnownParts& known);
  std::optional<LaneLeak> find_leak(std::span<const u32> signals, double memory);

 private:
  Literal variable_for(const Variable& variable, Lanes lanes);
  std::vector<Literal> copy(const Logic& source, const std::function<Literal(u32)>& copy_of_variable);
  std::vector<Literal> add_forms(const Moment& moment);
  std::vector<Literal> add_cycle(const Moment& moment, const std::vector<Literal>& state, bool is_seen);
  void make_graph();

  // The states that are seen together, as the end of their stretch.
  using View = size_t;
  std::span<const std::vector<Literal>> states_of(View view) const;
  Answer answer(View view, std::span<const u32> signals, KnownParts& known);
  std::optional<LaneLeak> find_leak(View view, std::span<const u32> signals, double memory);
  std::optional<std::vector<Vertex>> roots_of(View view, std::span<const u32> signals) const;
  std::vector<std::optional<bool>> value_of(View view, std::span<const u32> signals, const std::vector<Lanes>& gates,
                                            u32 lane) const;
  bool leaves_a_secret(std::span<const Vertex> roots);
  BitQuestion question_of(std::span<const Vertex> roots, std::vector<GateId>* origins = nullptr) const;
  static std::vector<std::vector<Vertex>> parts_of(std::span<const Vertex> roots, const BitQuestion& whole);

  Logic logic_;
  std::vector<Part> parts_;  // these two by variable
  std::vector<Lanes> lanes_;
  std::unordered_map<u64, Literal> pinned_;
  std::vector<std::vector<Literal>> signals_;  // of each state of the cycles that are seen
  size_t seen_;
  View first_view_ = 0;  // of the last cycle
  RenewalGraph graph_;
  std::optional<Renewer> renewer_;
};

}  // namespace vgpu::carry
