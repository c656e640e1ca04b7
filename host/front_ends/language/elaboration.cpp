#include "front_ends/language/elaboration.h"

#include <algorithm>
#include <filesystem>

#include "front_ends/language/evaluator.h"
#include "front_ends/language/selection.h"

namespace vgpu {
namespace {

// Carries out one statement.
class Elaborator {
 public:
  Elaborator(const Source& source, const LoadOptions& options, Scope& scope, WireIndex& wires, const Position& position)
      : source_(source),
        options_(options),
        scope_(scope),
        wires_(wires),
        job_(scope.job()),
        position_(position),
        evaluate_(scope) {}

  void operator()(const syntax::Param& param) {
    // A default that is replaced need not be computable from the other parameters.
    const auto replaced = options_.params.find(param.name.text);
    const auto* error = std::get_if<std::string>(&param.value);
    if (replaced == options_.params.end() && error != nullptr) throw InputError("{}", *error);
    const BigInt value = replaced != options_.params.end()
                             ? replaced->second
                             : evaluate_.constant(std::get<syntax::Expression>(param.value), "a param");
    scope_.define(param.name, job_.circuit.constant(value));
    job_.params.emplace_back(param.name.text, value);
  }

  void operator()(const syntax::Require& require) {
    if (evaluate_.constant(require.condition, "a requirement") == 0)
      require.condition.first.position.fail(require.message + params_on_line());
  }

  void operator()(const syntax::Input& input) {
    if (job_.inputs.size() == max_inputs) input.name.position.fail(fmt::format("more than {} inputs", max_inputs));
    const Range values = range(input.range);
    scope_.define(input.name, job_.circuit.input(job_.inputs.size(), values));
    job_.inputs.push_back({std::string(input.name.text), input.is_secret, values});
  }

  void operator()(const syntax::Let& let) { scope_.define(let.name, evaluate_.value(let.value)); }

  void operator()(const syntax::Wire& wire) {
    const Range values = range(wire.range);
    const NodeId node = evaluate_.value(wire.value);
    scope_.define(wire.name, node);
    job_.add_wire({std::string(wire.name.text), node, values, position_.location()});
  }

  void operator()(const syntax::Assert& assertion) {
    const NodeId violated = job_.circuit.is_zero(evaluate_.value(assertion.condition));
    job_.guards.push_back({.name = assertion.text, .violated = violated, .location = position_.location()});
  }

  void operator()(const syntax::Expect& expect) {
    std::vector<size_t> members;
    for (const syntax::Reference& wire : expect.wires) {
      const std::string name = evaluate_.net_name(wire).str();
      members.push_back(at_position(wire.name.position, [&] { return wires_.find(name); }));
    }
    Expectation expectation{.name = expect.text, .probe = job_.probes.size()};
    if (expect.property.is("uniform")) expectation.kind = Expectation::Kind::uniform;
    if (expect.property.is("independent")) expectation.kind = Expectation::Kind::independent;
    if (expect.property.is("k")) expectation.k = evaluate_.fraction(expect.bound);
    job_.probes.push_back(job_.make_probe(members, false));
    job_.expectations.push_back(expectation);
  }

  void operator()(const syntax::Design& design) {
    DesignSource source{.files = paths(design.files),
                        .top = design.top,
                        .include_folders = paths(design.include_folders),
                        .libraries = paths(design.libraries),
                        .tools = options_.tools};
    for (const auto& [name, value] : design.defines) {
      const auto* text = std::get_if<std::string>(&value);
      source.defines.emplace_back(
          name.text,
          text != nullptr ? *text : evaluate_.constant(std::get<syntax::Expression>(value), "a define").str());
    }
    for (const auto& [name, value] : design.params)
      source.params.emplace_back(name.text, evaluate_.constant(std::get<syntax::Expression>(value), "a param"));
    scope_.define(design.name, std::move(source));
  }

  void operator()(const syntax::Drive& drive) {
    const Position& position = drive.port.name.position;
    Design& design = scope_.expect_design_of(drive.port.name);
    const NetName port = evaluate_.net_name(drive.port);
    const NodeId value = Evaluator(scope_, true).value(drive.value);
    const auto describe = [&](const std::string& message) { return position.describe(message); };
    at_position(position, [&] { design.drive(port, value, describe); });
  }

 private:
  // " (q = 3329, s = 11)" for the parameters that this line names.
  std::string params_on_line() const {
    std::vector<std::string> shown;
    for (const auto& [name, value] : job_.params) {
      Lexer line(position_);
      while (!line.at_end() && !line.peek().is(name)) line.take();
      if (!line.at_end()) shown.push_back(fmt::format("{} = {}", name, value));
    }
    return shown.empty() ? "" : fmt::format(" ({})", join(shown, ", "));
  }

  Range range(const syntax::Interval& interval) {
    Range range{evaluate_.constant(interval.low, "a range's bound") + interval.open.is("("),
                evaluate_.constant(interval.high, "a range's bound") - interval.close.is(")")};
    if (range.hi < range.lo) interval.open.position.fail("this range is empty" + params_on_line());
    if (!range.fits(128)) interval.open.position.fail("this range needs more than 128 bits" + params_on_line());
    return range;
  }

  std::vector<std::string> paths(std::vector<std::string> written) const {
    for (std::string& path : written) path = (std::filesystem::path(source_.folder) / path).lexically_normal();
    return written;
  }

  const Source& source_;
  const LoadOptions& options_;
  Scope& scope_;
  WireIndex& wires_;
  Job& job_;
  Position position_;
  Evaluator evaluate_;
};

}  // namespace

Job elaborate(const std::vector<syntax::Statement>& statements, const Source& source, const LoadOptions& options) {
  Job job;
  job.name = std::filesystem::path(source.name).stem();
  Scope scope(job);
  WireIndex wires(scope);
  for (const auto& [position, form] : statements) std::visit(Elaborator(source, options, scope, wires, position), form);
  for (Design& design : scope.designs()) design.elaborate();
  select(wires, options.selection, job);
  const auto is_assertion = [](const Guard& guard) { return guard.kind == Guard::Kind::assertion; };
  if (job.wires.empty() && std::ranges::none_of(job.guards, is_assertion)) {
    throw InputError("{}:1:1: error: there is no wire and no assert, so nothing to verify", source.name);
  }
  return job;
}

}  // namespace vgpu
