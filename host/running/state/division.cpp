#include "running/state/division.h"

#include "methods/tally/costs.h"

namespace vgpu {
namespace {

constexpr std::string_view division_ending = " gates";

}  // namespace

bool divides_gates(const PlanOptions& options, u64 budget) {
  return options.method == MethodChoice::automatic && options.effort != 0 && budget > cost::undivided_gates;
}

std::string key_of_division(const std::string& question) { return question + std::string(division_ending); }

bool is_key_of_division(const std::string& key) { return key.ends_with(division_ending); }

std::string key_of_part(const std::string& question, const std::string& fingerprint, u64 part, u64 parts) {
  return fmt::format("{} {} part {}/{}", key_of_division(question), fingerprint, part, parts);
}

Division::Division(const State& state, std::string question)
    : state_(state), question_(std::move(question)), finding_(state.finding(key_of_division(question_))) {}

const Finding* Division::clear_part(u64 part) const {
  const Finding* finding = finding_of(part);
  return finding != nullptr && finding->is_clear() ? finding : nullptr;
}

u64 Division::clear_parts() const {
  u64 count = 0;
  for (u64 part = 0; part < parts(); ++part) count += clear_part(part) != nullptr ? 1 : 0;
  return count;
}

std::string Division::describe() const {
  std::string text =
      fmt::format("{} of {} of its gates are enumerated", readable(clear_parts()), counted(parts(), "part"));
  for (u64 part = 0; part < parts(); ++part) {
    if (const Finding* finding = finding_of(part); finding != nullptr && finding->is_open())
      return text + "; one stayed open: " + finding->remark;
  }
  return text;
}

void join_parts(State& state, const std::string& question) {
  const Division division(state, question);
  if (division.parts() == 0 || division.clear_parts() != division.parts()) return;
  Finding whole = *division.clear_part(0);
  for (u64 part = 1; part < division.parts(); ++part) {
    if (division.clear_part(part)->method != whole.method) whole.method = Finding::method_on("enumerate", "cpu+cuda");
  }
  state.findings[question].merge(std::move(whole));
}

void join_all_parts(State& state) {
  for (const auto& [key, finding] : state.findings) {
    if (is_key_of_division(key)) join_parts(state, key.substr(0, key.size() - division_ending.size()));
  }
}

void forget_divisions(State& state) {
  std::erase_if(state.findings, [](const auto& entry) {
    return entry.second.is_open() && entry.first.find(division_ending) != std::string::npos;
  });
}

}  // namespace vgpu
