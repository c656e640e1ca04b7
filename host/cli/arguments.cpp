#include "cli/arguments.h"

#include <CLI/CLI.hpp>

#include "cli/spelling.h"
#include "reports/formats/version.h"
#include "support/errors.h"
#include "support/text.h"

namespace vgpu {
namespace {

constexpr const char* description =
    "verify-gpu: an exact verifier of masking for post-quantum hardware.\n"
    "For every secret it counts each wire's values over all masks, and says how far\n"
    "from uniform it is (k), whether it depends on the secret, and by how many bits.\n";

// Some versions of CLI11 wrap at 80 columns, and join spaces.
constexpr const char* footer = R"(Examples:
  verify-gpu --gadget montgomery --q ml-dsa
  verify-gpu --gadget my.gadget --glitches --expect-independent --html a.html
  verify-gpu simulate --gadget my.gadget --glitches --traces 1e6
  verify-gpu --pipeline barrett,fresh,barrett
  verify-gpu --gadget montgomery --q ml-dsa --method enumerate --checkpoint run

Exit codes:
  0  finished, and no check failed
  1  a check failed
  2  bad usage or input
  3  not finished, and nothing failed
  4  the machine failed)";

void add_tools(CLI::App& app, Arguments& args) {
  const std::string group = "What to verify";
  app.add_option("--yosys", args.yosys, "The Yosys that reads Verilog (default: $VERIFY_GPU_YOSYS, or yosys)")
      ->type_name("CMD")
      ->group(group);
  app.add_option("--ghdl", args.ghdl, "The GHDL that reads VHDL (default: ghdl)")->type_name("CMD")->group(group);
}

void add_subject(CLI::App& app, Arguments& args, Spelling& typed) {
  const std::string group = "What to verify";
  auto* gadget = app.add_option("--gadget", args.gadget, "A built-in gadget, or a gadget file")
                     ->type_name("NAME|FILE")
                     ->group(group);
  app.add_option("--pipeline", typed.pipeline, "A chain of gadgets; `fresh` is a fresh mask")
      ->type_name("A,B,...")
      ->excludes(gadget)
      ->group(group);
  app.add_option("--q", typed.q, "The modulus: a number, ml-kem or ml-dsa")->type_name("Q")->group(group);
  app.add_option("--s", typed.s, "The word size, for gadgets that have one")->type_name("S")->group(group);
  app.add_option("--set", typed.settings, "Set any parameter (repeatable)")
      ->type_name("NAME=VALUE")
      ->allow_extra_args(false)
      ->group(group);
  app.add_option("--probe", args.probes, "Report only this wire; * matches; W1,W2 is a joint probe (repeatable)")
      ->type_name("W")
      ->allow_extra_args(false)
      ->group(group);
  add_tools(app, args);
}

void add_method(CLI::App& app, Arguments& args, Spelling& typed) {
  app.add_option("--method", typed.method, "auto (default), enumerate or count")
      ->type_name("M")
      ->check(CLI::IsMember({"auto", "enumerate", "count"}).description(""))
      ->group("How");
  app.add_option("--effort", args.effort,
                 "Most points to enumerate for one wire, as 1e10 or 2^34 (default: 2^50; for nets 2^32)")
      ->type_name("N")
      ->group("How");
}

CLI::Validator is_order() { return CLI::Range(1, 64).description(""); }

void add_probing(CLI::App& app, Arguments& args) {
  app.add_option("--order", args.order, "Also report every set of up to D wires")
      ->type_name("D")
      ->check(is_order())
      ->group("What to verify");
  app.add_flag("--bits", args.bits, "Probe a design bit by bit, with the outputs of cells that have no name")
      ->group("What to verify");
  app.add_flag("--glitches", args.glitches,
               "A probe on a bit sees all registers and inputs in its combinational fan-in")
      ->group("What to verify");
  app.add_flag("--transitions", args.transitions, "A probe on a bit sees two neighbouring cycles; needs `cycles`")
      ->group("What to verify");
  app.add_flag("--relaxed", args.relaxed,
               "Control that is steady in a cycle stops glitches; needs --glitches and `cycles`")
      ->group("What to verify");
  app.add_flag("--fail-fast", args.fail_fast, "Stop at the first check that fails")->group("How");
}

void add_sampling(CLI::App& app, Arguments& args, const char* of_traces) {
  app.add_option("--traces", args.traces, of_traces)->type_name("N")->group("Simulation");
  app.add_option("--seed", args.seed, "Another sample (default: 0)")->type_name("S")->group("Simulation");
}

void add_checks(CLI::App& app, Arguments& args) {
  app.add_flag("--verdicts", args.verdicts, "Ask only whether each probe leaks, and for the checks; often far cheaper")
      ->group("What to verify");
  const std::string group = "Checks on every reported wire";
  app.add_option("--expect-k", args.expect_k, "k is at most K, such as 2, 1.77 or 3/2")->type_name("K")->group(group);
  app.add_flag("--expect-uniform", args.expect_uniform, "It is uniform")->group(group);
  app.add_flag("--expect-independent", args.expect_independent, "It does not depend on the secrets")->group(group);
  const auto add_notion = [&](const char* flag, std::optional<unsigned>& order, const char* summary) {
    app.add_option(flag, order, summary)->type_name("D")->check(is_order())->group("Security notions");
  };
  add_notion("--expect-probing", args.expect_probing, "No set of up to D probes depends on the secrets");
  add_notion("--expect-ni", args.expect_ni, "Any t <= D probes depend on at most t shares of each input sharing");
  add_notion("--expect-sni", args.expect_sni, "So do any t probes with any D - t output shares");
  add_notion("--expect-pini", args.expect_pini,
             "Any t probes with the outputs at D - t indices depend on those and t other indices");
}

void add_hardware(CLI::App& app, Spelling& typed) {
  app.add_option("--backend", typed.backend, "auto (default), cuda or cpu; cuda enumerates and never falls back")
      ->type_name("B")
      ->check(CLI::IsMember({"auto", "cuda", "cpu"}).description(""))
      ->group("How");
  app.add_option("--devices", typed.devices, "Which GPUs (default: all)")->type_name("0,1")->group("How");
}

void add_resources(CLI::App& app, Arguments& args) {
  app.add_option("--threads", args.threads, "CPU threads (default: all cores)")
      ->type_name("N")
      ->check(CLI::Range(1, 4096).description(""))
      ->group("How");
  app.add_option("--memory", args.memory, "Stay within 500M or 2G, and leave undecided what does not fit")
      ->type_name("SIZE")
      ->group("How");
}

void add_long_runs(CLI::App& app, Arguments& args) {
  const std::string group = "Long runs";
  app.add_option("--shard", args.shard, "Only the I-th of N slices of the secrets, I from 1")
      ->type_name("I/N")
      ->group(group);
  app.add_option("--checkpoint", args.checkpoint, "Keep the state in F, and resume from F if it exists")
      ->type_name("F")
      ->group(group);
  app.add_option("--checkpoint-interval", args.checkpoint_interval, "How often to save (default: 30s)")
      ->type_name("T")
      ->group(group);
  app.add_option("--time-limit", args.time_limit, "Stop cleanly after 90s, 30m or 8h")->type_name("T")->group(group);
}

void add_output(CLI::App& app, Arguments& args, bool json, bool pages) {
  const std::string group = "Output";
  if (json)
    app.add_option("--json", args.json, "Write the JSON report; - puts it alone on standard output")
        ->type_name("F")
        ->group(group);
  if (pages) {
    app.add_option("--html", args.html, "Write a self-contained page with plots")->type_name("F")->group(group);
    app.add_option("--junit", args.junit, "Write JUnit XML for a CI dashboard")->type_name("F")->group(group);
    app.add_option("--sarif", args.sarif, "Write SARIF, so that a code review shows each cause on its line")
        ->type_name("F")
        ->group(group);
    app.add_option("--baseline", args.baseline, "Leaks that this earlier JSON report has fail no check")
        ->type_name("F")
        ->group(group);
    app.add_flag("--brief", args.brief, "Leave out the probes that are proved independent, and long counts")
        ->group(group);
  }
  app.add_flag("--quiet", args.quiet, "No progress or logs, only warnings")->group(group);
  app.add_flag("--verbose", args.verbose, "More logs, and every wire in full")->group(group);
}

std::string hint_for_extras(const CLI::App& app) {
  std::vector<std::string> known;
  for (const CLI::App* command : app.get_subcommands({})) known.push_back(command->get_name());
  for (const CLI::Option* option : app.get_options()) known.push_back(option->get_name());
  const std::vector<std::string> extras = app.remaining(true);
  return extras.empty() || std::ranges::count(known, extras[0]) != 0 ? "" : suggestion(extras[0], known);
}

}  // namespace

std::optional<Arguments> parse_arguments(int count, const char* const* words) {
  using Command = Arguments::Command;
  Arguments args;
  Spelling typed;
  CLI::App app(description, "verify-gpu");
  app.set_version_flag("--version", std::string("verify-gpu ") + version());
  app.require_subcommand(0, 1);
  const auto add_command = [&](const char* name, const char* summary, Command command) -> CLI::App& {
    return *app.add_subcommand(name, summary)->group("Commands")->callback([&args, command] {
      args.command = command;
    });
  };
  CLI::App& simulate =
      add_command("simulate", "Only sample: evidence on every probe, and no verdict", Command::simulate);
  add_subject(simulate, args, typed);
  add_probing(simulate, args);
  add_sampling(simulate, args, "How many, as 65536 or 1e6 (default: about a second's worth)");
  // A gadget's usual command line also works after `simulate`, which does what these two ask anyway.
  simulate.add_flag("--expect-independent", args.expect_independent)->group("");
  simulate.add_flag("--verdicts", args.verdicts)->group("");
  add_hardware(simulate, typed);
  add_resources(simulate, args);
  add_long_runs(simulate, args);
  add_output(simulate, args, true, true);
  CLI::App& histogram = add_command("histogram", "One secret's histogram, as CSV", Command::histogram);
  add_subject(histogram, args, typed);
  add_method(histogram, args, typed);
  histogram.add_option("--secret", typed.secrets, "The value of each secret and public input (repeatable, or a list)")
      ->type_name("NAME=VALUE")
      ->allow_extra_args(false);
  add_resources(histogram, args);
  histogram.add_option("--backend", typed.backend)->check(CLI::IsMember({"auto", "cpu"}))->group("");
  add_output(histogram, args, false, false);
  CLI::App& merge = add_command("merge", "Join the checkpoints of shards into one report", Command::merge);
  merge.add_option("STATE", args.states, "Checkpoint files")->type_name("")->required();
  add_resources(merge, args);
  add_output(merge, args, true, true);
  CLI::App& reproduce = add_command("reproduce", "Check every claim of the paper", Command::reproduce);
  add_hardware(reproduce, typed);
  add_resources(reproduce, args);
  add_output(reproduce, args, true, false);
  add_command("gadgets", "List the built-in gadgets and libraries, or print one's source", Command::gadgets)
      .add_option("NAME", args.builtin)
      ->type_name("");
  CLI::App& init = add_command("init", "Print a gadget file for a design, with a line for each port", Command::init);
  init.add_option(
          "FILE", args.design_files,
          "The design's files or file lists (.f), Liberty files, and a testbench's VCD or a PROLEAD configuration")
      ->type_name("")
      ->required();
  init.add_option("--top", args.top, "The top module, if several could be")->type_name("MODULE");
  init.add_option("--include", args.include_folders, "A folder for `include (repeatable)")
      ->type_name("FOLDER")
      ->allow_extra_args(false);
  add_tools(init, args);
  CLI::App& devices =
      add_command("devices", "List the GPUs and the CPU's vector target, or test the GPUs", Command::devices);
  devices.add_flag("--test", args.tests_devices, "Run each kind of kernel on each GPU against the CPU, and time it");
  devices.add_option("--devices", typed.devices, "Which GPUs (default: all)")->type_name("0,1");
  add_output(devices, args, true, false);

  add_subject(app, args, typed);
  add_method(app, args, typed);
  add_probing(app, args);
  add_checks(app, args);
  add_sampling(app, args, "Sample what is undecided on N traces (default: about a second's worth; 0: none)");
  add_hardware(app, typed);
  add_resources(app, args);
  add_long_runs(app, args);
  add_output(app, args, true, true);
  app.add_option("--vcd", args.vcd, "Write the first leak's witness as waveforms, for both secrets")
      ->type_name("F")
      ->group("Output");
  app.footer(footer);
  try {
    app.parse(count, words);
  } catch (const CLI::Success& done) {
    app.exit(done);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw InputError("{}{}\nsee verify-gpu --help", error.what(), hint_for_extras(app));
  }
  for (const CLI::Option* option : app.get_options()) {
    for (const CLI::App* command : app.get_subcommands()) {
      if (option->count() != 0 && command->get_option_no_throw(option->get_name()) == nullptr) {
        throw InputError("{} does not apply to `{}`", option->get_name(), command->get_name());
      }
    }
  }
  typed.read_into(args);
  return args;
}

}  // namespace vgpu
