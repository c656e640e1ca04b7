// The figures by their definitions, from the reference evaluator at every point.
#pragma once

#include <map>
#include <string>

#include "front_ends/probes/gadget.h"
#include "running/commands/verify.h"

namespace vgpu::test {

Job job_of(const std::string& text, const LoadOptions& options = {});

Report run_job(const Job& job, MethodChoice method, const std::vector<int>& devices = {}, unsigned threads = 1);

// VERIFY_GPU_TEST_SEED, or 0, mixed with a test's own number.
u64 seed_for(u64 test);

using ValueCounts = std::map<Values, BigInt>;

class Oracle {
 public:
  explicit Oracle(const Job& job);

  // Fails the current test where the report differs. Undecided wires and checks are skipped only if `may_be_open`.
  void expect_matches(const Report& report, bool may_be_open = false) const;

  // The same for a run that asked only for verdicts, whose witnesses need not be the first.
  void expect_verdicts(const Report& report, bool may_be_open = false) const;

  bool breaks_precondition() const;
  bool is_independent(size_t probe) const;
  const std::optional<Point>& first_violation(size_t guard) const { return violations_[guard]; }

  // How often the probe has that value for the point's secrets, among so many tuples of masks.
  BigInt count_among(const BigInt& tuples, size_t probe, const Point& point, const Values& value) const;

 private:
  void expect_wire(const Probe& probe, const std::vector<ValueCounts>& rows, const WireReport& wire) const;
  void expect_leak(size_t probe, const WireReport& wire) const;
  bool leaves_range(const Probe& probe) const;
  Assignment secret_named(u64 index) const;

  const Job& job_;
  Space space_;
  std::vector<std::vector<ValueCounts>> counts_;  // by probe and secret, over all declared masks
  std::vector<std::optional<Point>> violations_;  // by guard
};

}  // namespace vgpu::test
