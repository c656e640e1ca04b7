#include "front_ends/language/trail.h"

#include <algorithm>

#include "support/stopping.h"
#include "support/text.h"

namespace vgpu {

void Trail::enter(Step step) {
  if (steps_.size() == max_block_depth)
    step.token.position.fail(fmt::format("blocks and calls nest deeper than {}", max_block_depth));
  if (step.kind == Step::Kind::pass || step.kind == Step::Kind::call) {
    expect_passes(step.token, 1);
    if (++usage_.passes % 256 == 0) throw_if_stopped();
  }
  steps_.push_back(std::move(step));
}

void Trail::enter_pass(const Token& variable, const BigInt& value) { enter({Step::Kind::pass, variable, value}); }
void Trail::enter_call(const Token& function) { enter({Step::Kind::call, function}); }
void Trail::enter_choice(const Token& keyword) { enter({Step::Kind::choice, keyword}); }
void Trail::enter_import(const Token& what) { enter({Step::Kind::import, what}); }

bool Trail::is_in_block() const { return !steps_.empty() && steps_.back().kind != Step::Kind::import; }

bool Trail::is_in_loop_or_call() const {
  return std::ranges::any_of(
      steps_, [](const Step& step) { return step.kind == Step::Kind::pass || step.kind == Step::Kind::call; });
}

void Trail::expect_passes(const Token& at, const BigInt& passes) const {
  if (passes + usage_.passes > max_passes)
    at.position.fail(fmt::format("unrolling this takes more than {} passes and calls", with_commas(max_passes)));
}

void Trail::spend(const Token& at, size_t steps) {
  if ((usage_.steps += steps) > max_steps)
    at.position.fail(fmt::format("unrolling this takes more than {} steps", with_commas(max_steps)));
}

std::string Trail::path_to(const std::string& last) const {
  std::string path;
  std::vector<std::string> passes;
  const auto append = [&](const std::string& part) {
    path += passes.empty() ? part : fmt::format("{}({})", part, join(passes, " "));
    passes.clear();
  };
  for (const Step& step : steps_) {
    if (step.kind == Step::Kind::pass) passes.push_back(fmt::format("{}={}", step.token.text, step.value));
    if (step.kind != Step::Kind::call) continue;
    append(fmt::format("{}:{}", step.token.text, step.token.position.line));
    path += '/';
  }
  append(last);
  return path;
}

std::string Trail::unique(std::string name) {
  const size_t uses = ++uses_[name];
  return uses == 1 ? std::move(name) : fmt::format("{}:{}", name, uses);
}

std::string Trail::stamped(const std::string& name, const Position& position) {
  return unique(path_to(fmt::format("{}:{}", name, position.line)));
}

std::string Trail::declared(const std::string& name, const Position& position) {
  return is_in_loop_or_call() || uses_.contains(name) ? stamped(name, position) : unique(name);
}

std::string Trail::whereabouts() const {
  std::string path = path_to("");
  if (path.ends_with('/')) path.pop_back();
  return path.empty() ? path : " in " + path;
}

std::string Trail::trace() const {
  std::string text;
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    const Token& token = step->token;
    if (step->kind == Step::Kind::choice) continue;
    const std::string what = step->kind == Step::Kind::pass
                                 ? fmt::format("the pass {} = {} of the loop", token.text, step->value)
                             : step->kind == Step::Kind::call ? fmt::format("the call of {}", token.text)
                                                              : "the import";
    text += fmt::format("\n  in {} at {}", what, token.position.location());
  }
  return text;
}

std::string_view unstamped(std::string_view name) {
  name.remove_prefix(name.rfind('/') + 1);
  return name.substr(0, name.find(':'));
}

}  // namespace vgpu
