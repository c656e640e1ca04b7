#include "methods/tally/finding.h"

#include <unordered_map>

#include "support/errors.h"
#include "support/flat_map.h"

namespace vgpu {
namespace {

constexpr std::string_view before_backend = " on ";

}  // namespace

Setting setting_of(const Job& job, const Point& point) {
  Setting setting;
  for (InputId id = 0; id < point.size(); ++id) {
    if (point[id] != job.inputs[id].range.lo) setting.emplace(id, point[id]);
  }
  return setting;
}

Point point_of(const Job& job, const Setting& setting) {
  Point point = job.origin();
  for (const auto& [id, value] : setting) {
    if (id >= point.size() || !job.inputs[id].range.contains(value))
      throw MachineError("a witness has an input that is outside its range");
    point[id] = value;
  }
  return point;
}

std::string question_of_probe(size_t index) { return fmt::format("probe {}", index); }
std::string question_of_guard(size_t index) { return fmt::format("guard {}", index); }

std::optional<size_t> probe_of_question(const std::string& key) {
  const size_t index = std::strtoull(key.c_str() + key.rfind(' ') + 1, nullptr, 10);
  return key == question_of_probe(index) ? std::optional(index) : std::nullopt;
}

std::vector<size_t> first_equal_probes(const Job& job) {
  const auto hash = [](const std::vector<NodeId>& nodes) {
    u64 sum = 0;
    for (const NodeId id : nodes) sum = scrambled(sum + id + 1);
    return sum;
  };
  std::unordered_map<std::vector<NodeId>, size_t, decltype(hash)> seen(job.probes.size(), hash);
  std::vector<size_t> firsts;
  for (const Probe& probe : job.probes)
    firsts.push_back(seen.emplace(job.nodes_of(probe), firsts.size()).first->second);
  return firsts;
}

std::string Finding::method_on(const std::string& method, const std::string& backend) {
  return backend == "cpu" ? method : method + std::string(before_backend) + backend;
}

std::pair<std::string, std::string> Finding::method_and_backend() const {
  const size_t end = method.find(before_backend);
  return {method.substr(0, end), end == std::string::npos ? "cpu" : method.substr(end + before_backend.size())};
}

void Finding::merge(Finding&& other) {
  if (!is_open() && !other.is_open() && outcome != other.outcome)
    throw MachineError("two runs contradict each other on one question; please report this gadget");
  const bool is_sooner = std::tie(other.budget, other.leaking_part) < std::tie(budget, leaking_part);
  const bool says_more = other.is_open() ? is_open() && other.budget >= budget : is_open() || is_sooner;
  if (says_more) *this = std::move(other);
}

}  // namespace vgpu
