#include "front_ends/language/gadget.h"

#include <algorithm>
#include <filesystem>

#include "circuit/pipeline.h"
#include "front_ends/language/expression.h"
#include "front_ends/language/selection.h"

namespace vgpu {
namespace {

class StatementParser {
 public:
  StatementParser(const Source& source, const LoadOptions& options, Scope& scope, WireIndex& wires, Lexer& lexer)
      : source_(source), options_(options), scope_(scope), wires_(wires), job_(scope.job()), lexer_(lexer) {}

  void parse() {
    static const std::map<std::string_view, void (StatementParser::*)()> statements = {
        {"param", &StatementParser::param},      {"require", &StatementParser::require},
        {"secret", &StatementParser::input},     {"mask", &StatementParser::input},
        {"let", &StatementParser::let},          {"wire", &StatementParser::wire},
        {"assert", &StatementParser::assertion}, {"expect", &StatementParser::expect},
        {"design", &StatementParser::design},    {"drive", &StatementParser::drive}};
    keyword_ = lexer_.expect(Token::Kind::name, "a statement such as param, secret, mask or wire");
    const auto found = statements.find(keyword_.text);
    if (found == statements.end()) {
      std::vector<std::string> known;
      for (const auto& entry : statements) known.emplace_back(entry.first);
      keyword_.position.fail(fmt::format("unknown statement '{}'{}", keyword_.text, suggestion(keyword_.text, known)));
    }
    (this->*found->second)();
    if (!lexer_.at_end()) lexer_.fail_expected("the end of the line");
  }

 private:
  ExpressionParser parser() { return {lexer_, scope_}; }
  Token name() { return lexer_.expect(Token::Kind::name, "a name"); }
  std::string string(std::string_view what) { return std::string(lexer_.expect(Token::Kind::string, what).text); }

  // " (q = 3329, s = 11)" for the parameters that this line names.
  std::string params_on_line() const {
    std::vector<std::string> shown;
    for (const auto& [name, value] : job_.params) {
      Lexer line(keyword_.position);
      while (!line.at_end() && !line.peek().is(name)) line.take();
      if (!line.at_end()) shown.push_back(fmt::format("{} = {}", name, value));
    }
    return shown.empty() ? "" : fmt::format(" ({})", join(shown, ", "));
  }

  void param() {
    const Token declared = name();
    lexer_.expect("=");
    const auto replaced = options_.params.find(declared.text);
    // A default that is replaced need not be computable from the other parameters.
    while (replaced != options_.params.end() && !lexer_.at_end()) lexer_.take();
    const BigInt value = replaced != options_.params.end() ? replaced->second : parser().constant("a param");
    scope_.define(declared, job_.circuit.constant(value));
    job_.params.emplace_back(declared.text, value);
  }

  void require() {
    const Token first = lexer_.peek();
    const bool holds = parser().constant("a requirement") != 0;
    const std::string message = lexer_.at_end() ? "this requirement is not met" : string("a message in quotes");
    if (!holds) first.position.fail(message + params_on_line());
  }

  Range range() {
    lexer_.expect("in");
    const Token open = lexer_.peek();
    if (!lexer_.accept("[") && !lexer_.accept("(")) lexer_.fail_expected("a range such as [0, q)");
    Range range{parser().constant("a range's bound") + open.is("("), 0};
    lexer_.expect(",");
    range.hi = parser().constant("a range's bound");
    if (!lexer_.peek().is("]") && !lexer_.peek().is(")")) lexer_.fail_expected("']' or ')'");
    range.hi -= lexer_.take().is(")");
    if (range.hi < range.lo) open.position.fail("this range is empty" + params_on_line());
    if (!range.fits(128)) open.position.fail("this range needs more than 128 bits" + params_on_line());
    return range;
  }

  NodeId assigned() {
    lexer_.expect("=");
    return parser().expression();
  }

  void input() {
    const Token declared = name();
    if (job_.inputs.size() == max_inputs) declared.position.fail(fmt::format("more than {} inputs", max_inputs));
    const Range values = range();
    scope_.define(declared, job_.circuit.input(job_.inputs.size(), values));
    job_.inputs.push_back({std::string(declared.text), keyword_.is("secret"), values});
  }

  void let() {
    const Token declared = name();
    scope_.define(declared, assigned());
  }

  void wire() {
    const Token declared = name();
    const Range values = range();
    const NodeId node = assigned();
    scope_.define(declared, node);
    job_.add_wire({std::string(declared.text), node, values, declared.position.location()});
  }

  void assertion() {
    const NodeId violated = job_.circuit.is_zero(parser().expression());
    job_.guards.push_back(
        {.name = lexer_.text_since(keyword_), .violated = violated, .location = keyword_.position.location()});
  }

  void expect() {
    const Token first = lexer_.peek();
    std::vector<size_t> members;
    do {
      const Token named = name();
      const NetName wire{std::string(named.text), parser().bit_range()};
      members.push_back(at_position(named.position, [&] { return wires_.find(wire.str()); }));
    } while (lexer_.accept(","));
    Expectation expectation{.probe = job_.probes.size()};
    job_.probes.push_back(job_.make_probe(members, false));
    if (lexer_.accept("uniform")) {
      expectation.kind = Expectation::Kind::uniform;
    } else if (lexer_.accept("independent")) {
      expectation.kind = Expectation::Kind::independent;
    } else if (lexer_.accept("k")) {
      lexer_.expect("<=");
      expectation.k = parser().fraction();
    } else {
      lexer_.peek().position.fail("expected 'k <= ...', 'uniform' or 'independent'" +
                                  suggestion(lexer_.peek().text, {"uniform", "independent"}));
    }
    expectation.name = lexer_.text_since(first);
    job_.expectations.push_back(expectation);
  }

  void design() {
    const Token declared = name();
    lexer_.expect("=");
    const auto path = [&] {
      return (std::filesystem::path(source_.folder) / string("a path in quotes")).lexically_normal().string();
    };
    DesignSource design{.tools = options_.tools};
    do {
      design.files.push_back(path());
    } while (lexer_.accept(",") || lexer_.peek().kind == Token::Kind::string);
    while (!lexer_.at_end()) {
      if (lexer_.accept("top")) {
        design.top = lexer_.peek().kind == Token::Kind::string ? lexer_.take().text : name().text;
      } else if (lexer_.accept("include")) {
        design.include_folders.push_back(path());
      } else if (lexer_.accept("library")) {
        design.libraries.push_back(path());
      } else if (lexer_.accept("define")) {
        auto& [macro, text] = design.defines.emplace_back(name().text, "1");
        if (!lexer_.accept("=")) continue;
        text = lexer_.peek().kind == Token::Kind::string ? string("") : parser().constant("a define").str();
      } else if (lexer_.accept("param")) {
        const Token parameter = name();
        lexer_.expect("=");
        design.params.emplace_back(parameter.text, parser().constant("a param"));
      } else {
        lexer_.fail_expected("top, include, library, define or param");
      }
    }
    if (design.top.empty() && !design.files[0].ends_with(".json"))
      declared.position.fail("name the design's top module, as in: top splitter");
    scope_.define(declared, std::move(design));
  }

  void drive() {
    const Token port = name();
    Design& design = scope_.expect_design_of(port);
    const NetName net{std::string(port.text), parser().bit_range()};
    lexer_.expect("=");
    const NodeId value = ExpressionParser(lexer_, scope_, true).expression();
    const auto describe = [&](const std::string& message) { return port.position.describe(message); };
    at_position(port.position, [&] { design.drive(net, value, describe); });
  }

  const Source& source_;
  const LoadOptions& options_;
  Scope& scope_;
  WireIndex& wires_;
  Job& job_;
  Lexer& lexer_;
  Token keyword_;
};

// A stage's output is the last wire that it declares, whatever nets its expectations have added after that.
void put_output_last(Job& stage) {
  const auto declared =
      std::find_if(stage.wires.rbegin(), stage.wires.rend(), [](const Wire& wire) { return !wire.is_net; });
  if (declared == stage.wires.rend()) return;
  const size_t output = stage.wires.rend() - declared - 1;
  const size_t last = stage.wires.size() - 1;
  const auto renumber = [&](size_t& wire) { wire = wire == output ? last : wire == last ? output : wire; };
  std::swap(stage.wires[output], stage.wires[last]);
  for (Probe& probe : stage.probes) std::ranges::for_each(probe.wires, renumber);
  for (Guard& guard : stage.guards) {
    if (guard.kind == Guard::Kind::wire_range) renumber(guard.wire);
  }
}

Job parse_gadget(const Source& source, const LoadOptions& options) {
  Job job;
  job.name = std::filesystem::path(source.name).stem();
  Scope scope(job);
  WireIndex wires(scope);
  std::string_view rest = source.text;
  for (size_t line = 1; !rest.empty(); ++line) {
    const std::string_view text = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(rest.size(), text.size() + 1));
    Lexer lexer(Position{source.name, text, line, 0});
    if (!lexer.at_end()) StatementParser(source, options, scope, wires, lexer).parse();
  }
  for (Design& design : scope.designs()) design.elaborate();
  select(wires, options.selection, job);
  const auto is_assertion = [](const Guard& guard) { return guard.kind == Guard::Kind::assertion; };
  if (job.wires.empty() && std::ranges::none_of(job.guards, is_assertion)) {
    throw InputError("{}:1:1: error: there is no wire and no assert, so nothing to verify", source.name);
  }
  return job;
}

void check_params(const Job& job, const Params& params) {
  std::vector<std::string> known;
  for (const auto& param : job.params) known.push_back(param.first);
  for (const auto& [name, value] : params) {
    if (std::ranges::find(known, name) != known.end()) continue;
    throw InputError("{} has no parameter '{}' (it has {}){}", job.name, name,
                     known.empty() ? "none" : join(known, ", "), suggestion(name, known));
  }
}

}  // namespace

BigInt parse_param(const std::string& name, const std::string& text) {
  const std::string lower = lower_case(trim(text));
  if (name == "q" && lower == "ml-kem") return 3329;
  if (name == "q" && lower == "ml-dsa") return 8380417;
  if (const auto value = parse_integer(lower)) return *value;
  throw InputError("{} = '{}' is not a whole number{}", name, text.substr(0, 100),
                   name == "q" ? ", ml-kem or ml-dsa" : "");
}

Job load_gadget(const Source& source, const LoadOptions& options) {
  Job job = parse_gadget(source, options);
  check_params(job, options.params);
  return job;
}

Job load_pipeline(const std::vector<Source>& stages, const LoadOptions& options) {
  if (stages.empty() || stages.size() > max_stages) throw InputError("a pipeline has 1 to {} stages", max_stages);
  const LoadOptions stage_options{.params = options.params, .tools = options.tools};
  std::vector<Stage> jobs;
  for (const Source& source : stages) {
    Job stage = parse_gadget(source, stage_options);
    put_output_last(stage);
    if (!stage.wires.empty() && stage.wires.back().is_net) {
      throw InputError("stage {} ({}) declares no wire to be its output; add one, as in: wire out in [0, q) = dut.out",
                       jobs.size() + 1, stage.name);
    }
    jobs.push_back(std::make_shared<Job>(std::move(stage)));
  }
  Job job = chain(jobs);
  check_params(job, options.params);
  Scope scope(job);
  WireIndex wires(scope);
  select(wires, options.selection, job);
  return job;
}

}  // namespace vgpu
