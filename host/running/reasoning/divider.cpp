#include "running/reasoning/divider.h"

#include <algorithm>

#include "running/reasoning/dependence.h"
#include "running/state/job_format.h"

namespace vgpu {
namespace {

BigInt parts_for(const BigInt& secrets, double cost) {
  constexpr double fewest_parts = 16;
  constexpr double most_parts = 1 << 14;
  constexpr u64 fewest_secrets = 256;  // each part also counts secret 0, and a GPU's sample, on the CPU
  const auto wanted = static_cast<u64>(std::clamp(cost / cost::part_of_gates, fewest_parts, most_parts));
  return std::clamp<BigInt>(secrets / fewest_secrets, 1, wanted);
}

}  // namespace

Divider::Divider(const Job& job, double memory)
    : job_(read_job(write_job(job))), memory_(memory), graphs_(job_, job_.wire_nodes(), memory) {}

Finding Divider::with_gates(const Attempt& attempt, const Enumerate& enumerate) const {
  return enumerate_gates(graphs_, {job_.nodes_of(job_.probes[attempt.index])},
                         {static_cast<double>(attempt.budget), memory_}, enumerate);
}

Finding Divider::divide(const Attempt& attempt) const {
  return with_gates(attempt, [](const Job& gates, const Question& left, double cost) -> Finding {
    if (cost <= cost::undivided_gates) return {};
    return {.parts = {fingerprint_of(gates, left), parts_for(tuple_count(gates.whole_space().secrets), cost).to_u64()}};
  });
}

Finding Divider::work_part(const Attempt& attempt, const Resources& resources) const {
  Finding finding = with_gates(attempt, [&](const Job& gates, const Question& left, double /*cost*/) -> Finding {
    if (fingerprint_of(gates, left) != attempt.gates) return {.remark = "it was rewritten to other gates here"};
    return enumerate_dependences(gates, {&left, 1}, {MethodChoice::enumerate, attempt.budget}, resources,
                                 {attempt.block + 1, attempt.blocks})[0];
  });
  if (finding.is_witnessed()) finding.leaking_part = attempt.block;
  if (finding.is_open() && finding.remark.empty())
    finding.remark = "its gates, or the second count of a leak, did not fit the memory or the effort";
  return finding;
}

}  // namespace vgpu
