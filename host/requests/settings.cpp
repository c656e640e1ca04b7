#include "requests/settings.h"

#include <algorithm>

#include "requests/baseline.h"
#include "support/encoding.h"
#include "support/errors.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

size_t checked_order(unsigned order, const char* option) {
  if (order < 1 || order > 64) throw InputError("{} takes an order from 1 to 64, not {}", option, order);
  return order;
}

Selection selection_of(const Request& request) {
  Selection selection{.probes = request.probes,
                      .order = checked_order(request.order, "--order"),
                      .only_verdicts = request.verdicts,
                      .expect_uniform = request.expect_uniform,
                      .expect_independent = request.expect_independent,
                      .model = {request.bits || request.glitches || request.transitions, request.glitches,
                                request.transitions, 0, false, request.relaxed},
                      .wants_traces = request.vcd.has_value()};
  for (int kind = 0;
       const auto& [option, order] :
       {std::pair("--expect-probing", request.expect_probing), std::pair("--expect-ni", request.expect_ni),
        std::pair("--expect-sni", request.expect_sni), std::pair("--expect-pini", request.expect_pini)}) {
    if (order) selection.notions.push_back({static_cast<Notion::Kind>(kind), checked_order(*order, option)});
    ++kind;
  }
  if (!request.expect_k) return selection;
  selection.expect_k = parse_fraction(*request.expect_k);
  selection.expect_k_text = *request.expect_k;
  if (!selection.expect_k)
    throw InputError("--expect-k takes a number such as 2, 1.77 or 3/2, not '{}'", *request.expect_k);
  return selection;
}

double parse_duration(const std::string& text, const char* option) {
  constexpr double century = 3e9;
  const size_t unit = text.empty() ? std::string::npos : std::string_view("smh").find(text.back());
  const auto amount = parse_fraction(unit == std::string::npos ? text : text.substr(0, text.size() - 1));
  if (!amount) throw InputError("{} takes a time such as 90s, 30m or 8h, not '{}'", option, text);
  const long double seconds = amount->numerator.to_real() / amount->denominator.to_real() *
                              (unit == 1   ? 60
                               : unit == 2 ? 3600
                                           : 1);
  return static_cast<double>(std::min<long double>(seconds, century));
}

// 1000000, 1e6, 2^20 or 2**20.
std::optional<u64> parse_amount(const std::string& text, u64 least, u64 most) {
  std::optional<BigInt> value = parse_integer(text);
  if (const size_t mark = text.find_first_of("e^*"); !value && mark != std::string::npos) {
    const auto base = parse_fraction(text.substr(0, mark));
    const auto exponent = parse_integer(text.substr(mark + (text.substr(mark, 2) == "**" ? 2 : 1)));
    if (base && exponent && *exponent >= 0 && *exponent < 1000) {
      value = text[mark] == 'e' ? base->numerator * power(10, exponent->to_u64()) / base->denominator
                                : power(base->numerator / base->denominator, exponent->to_u64());
    }
  }
  return value && *value >= least && *value <= most ? std::optional(value->to_u64()) : std::nullopt;
}

u64 parse_effort(const std::string& text) {
  const std::optional<u64> effort = parse_amount(text, 1, index_limit);
  if (!effort)
    throw InputError("--effort takes a number of points from 1 to 2^62, such as 1e10 or 2^34, not '{}'", text);
  return *effort;
}

SampleOptions sample_options(const Request& request) {
  const std::optional<u64> traces = request.traces ? parse_amount(*request.traces, 0, most_traces) : std::nullopt;
  const std::optional<u64> seed = parse_amount(request.seed.value_or("0"), 0, ~u64{0});
  if (request.traces && !traces)
    throw InputError("--traces takes a number up to 2^40, such as 65536 or 1e6, not '{}'", *request.traces);
  if (!seed) throw InputError("--seed takes a number from 0 to 2^64 - 1, not '{}'", *request.seed);
  return {traces, *seed};
}

BackendChoice backend_of(const Request& request) {
  return request.backend == verify_gpu::Backend::cuda  ? BackendChoice::cuda
         : request.backend == verify_gpu::Backend::cpu ? BackendChoice::cpu
                                                       : BackendChoice::automatic;
}

MethodChoice method_of(const Request& request) {
  return request.method == verify_gpu::Method::count       ? MethodChoice::count
         : request.method == verify_gpu::Method::enumerate ? MethodChoice::enumerate
                                                           : MethodChoice::automatic;
}

Shard parse_shard(const std::string& text) {
  const std::vector<std::string> parts = split(text, '/');
  const BigInt index = parse_integer(parts.front()).value_or(0);
  const BigInt count = parse_integer(parts.back()).value_or(0);
  if (parts.size() != 2 || index < 1 || index > count || count > index_limit) {
    throw InputError("--shard takes I/N with 1 <= I <= N, such as 3/8, not '{}'", text);
  }
  return {index.to_u64(), count.to_u64()};
}

constexpr double reading_grace = 1;

LoadOptions load_options(const Request& request) {
  return {parse_params(request.params), selection_of(request), tools_of(request), baseline_of(request)};
}

// Nothing for a pipeline.
std::optional<Source> source_of(const Request& request) {
  const int subjects = int{request.gadget.has_value()} + int{request.text.has_value()} + int{!request.pipeline.empty()};
  if (subjects > 1) throw InputError("give only one of a gadget, its text and a pipeline");
  if (subjects == 0)
    throw InputError(
        "give --gadget or --pipeline, as in: verify-gpu --gadget montgomery --q 3329\nsee verify-gpu --help");
  if (request.gadget) return find_source(*request.gadget);
  if (!request.text) return std::nullopt;
  if (request.text->size() > max_source_bytes) throw InputError("a gadget has at most {} bytes", max_source_bytes);
  return Source{"<text>", decode_text(*request.text)};
}

}  // namespace

Params parse_params(const verify_gpu::Params& params) {
  Params parsed;
  for (const auto& [name, text] : params) parsed[name] = parse_param(name, text);
  return parsed;
}

std::optional<Baseline> baseline_of(const Request& request) {
  return request.baseline ? std::optional(read_baseline(*request.baseline)) : std::nullopt;
}

Tools tools_of(const Request& request) {
  const char* preferred = std::getenv("VERIFY_GPU_YOSYS");
  return {request.yosys.value_or(preferred != nullptr && *preferred != 0 ? preferred : "yosys"), request.ghdl};
}

Job load_job(const Request& request, Clock::time_point deadline, bool ignores_reveal) {
  StopCondition limit(request.cancel, deadline, reading_grace);
  const StopScope scope(&limit);
  LoadOptions options = load_options(request);
  options.selection.ignores_reveal = ignores_reveal;
  const std::optional<Source> source = source_of(request);
  Job job = source ? load_gadget(*source, options) : load_pipeline(find_stages(request.pipeline), options);
  if (job.cut_short_at) throw Stopped();
  return job;
}

Subject load_subject(const Request& request, const VerifyOptions& options) {
  StopCondition limit(request.cancel, options.deadline, reading_grace);
  const StopScope scope(&limit);
  LoadOptions loading = load_options(request);
  loading.selection.expect_independent &= !options.sample.is_whole_run;  // A simulation always has that one check.
  const std::optional<Source> source = source_of(request);
  return source ? load_subject(*source, loading, takes_cycles_in_order(options))
                : Subject{load_pipeline(find_stages(request.pipeline), loading)};
}

u64 memory_of(const Request& request) {
  if (!request.memory) return no_memory_limit;
  const std::string& text = *request.memory;
  constexpr u64 least = u64{128} << 20;  // the program and its libraries take tens of megabytes
  std::string number = lower_case(trim(text));
  for (const std::string_view ending : {"ib", "b"}) {
    if (number.ends_with(ending)) number.resize(number.size() - ending.size());
  }
  const size_t unit = number.empty() ? std::string::npos : std::string_view("kmgt").find(number.back());
  const auto amount = parse_fraction(trim(unit == std::string::npos ? number : number.substr(0, number.size() - 1)));
  const BigInt bytes = amount ? (amount->numerator << 10 * (unit + 1)) / amount->denominator : 0;
  if (bytes < least) throw InputError("--memory takes a size of at least 128M, such as 500M or 2G, not '{}'", text);
  return std::min<BigInt>(bytes, index_limit).to_u64();
}

unsigned threads_of(const Request& request) {
  if (request.threads > 4096) throw InputError("--threads takes at most 4096, not {}", request.threads);
  return request.threads != 0 ? request.threads : usable_cores();
}

Hardware hardware_of(const Request& request) {
  return choose_hardware(backend_of(request), method_of(request), request.devices, threads_of(request));
}

VerifyOptions verify_options(const Request& request) {
  VerifyOptions options{
      .plan = {method_on(backend_of(request), method_of(request)), request.effort ? parse_effort(*request.effort) : 0},
      .checkpoint = request.checkpoint.value_or(""),
      .stop = request.cancel,
      .sample = sample_options(request),
      .fails_fast = request.fail_fast,
      .wants_plots = request.plots || request.html.has_value(),
      .shows_proved = !request.brief};
  if (request.checkpoint && (options.checkpoint.empty() || options.checkpoint == "-"))
    throw InputError("--checkpoint needs the name of a file");
  if (request.shard) options.shard = parse_shard(*request.shard);
  if (request.time_limit) options.deadline = after_seconds(parse_duration(*request.time_limit, "--time-limit"));
  if (request.checkpoint_interval)
    options.save_interval = parse_duration(*request.checkpoint_interval, "--checkpoint-interval");
  return options;
}

VerifyOptions simulation_options(const Request& request) {
  VerifyOptions options = verify_options(request);
  options.sample.is_whole_run = true;
  if (options.sample.traces == 0) throw InputError("`simulate` needs at least one trace");
  if (request.expect_k || request.expect_uniform || !selection_of(request).notions.empty() || request.vcd)
    throw InputError(
        "a sample has no figures, notions or witnesses; ask for those without `simulate`, or sample sets of probes "
        "with --order");
  return options;
}

}  // namespace vgpu
