#include "reports/paper/laboratory.h"

#include <algorithm>
#include <random>

#include "circuit/pipeline.h"
#include "front_ends/probes/gadget.h"
#include "running/commands/verify.h"

namespace vgpu {
namespace {

// out = (row[x] + column[(m + shift * x) % q]) % q, for two random tables.
Specimen table_specimen(u64 q, u64 distinct_values, std::mt19937_64& random) {
  std::vector<u64> rows(q);
  std::vector<u64> columns(q);
  for (u64& entry : rows) entry = distinct_values == 1 ? 0 : random() % q;
  for (u64& entry : columns) entry = random() % distinct_values;
  const u64 shift = random() % q;
  const auto look_up = [](const std::vector<u64>& table, const char* index) {
    std::string text;
    for (size_t i = 0; i + 1 < table.size(); ++i) text += fmt::format("{} == {} ? {} : ", index, i, table[i]);
    return "(" + text + std::to_string(table.back()) + ")";
  };
  u64 most = 0;
  for (u64 x = 0; x < q; ++x) {
    std::vector<u64> counts(q);
    for (u64 m = 0; m < q; ++m) most = std::max(most, ++counts[(rows[x] + columns[(m + shift * x) % q]) % q]);
  }
  const std::string text = fmt::format(
      "param q = {}\nsecret x in [0, q)\nmask m in [0, q)\nlet i = (m + {} * x) % q\nwire out in [0, q) = ({} + {}) % "
      "q\n",
      q, shift, look_up(rows, "x"), look_up(columns, "i"));
  return {{"random", text, "."}, q, most};
}

}  // namespace

std::vector<Specimen> Laboratory::random_specimens(u64 q) {
  std::mt19937_64 random(q);
  std::vector<Specimen> specimens;
  for (const u64 distinct_values : {u64{1}, divide_up(q, 3), q})
    specimens.push_back(table_specimen(q, distinct_values, random));
  return specimens;
}

Report Laboratory::run(const Job& job, u64 q) const {
  VerifyOptions options{.plan = {enumerates(q) ? MethodChoice::enumerate : MethodChoice::automatic},
                        .hardware = hardware_,
                        .wants_advice = false};
  // Hundreds of tiny runs would each compile a kernel.
  if (enumerates(q)) options.hardware.devices.clear();
  return verify(job, options);
}

const WireReport& Laboratory::output(const std::vector<Source>& stages, u64 q) {
  std::string key = std::to_string(q);
  for (const Source& stage : stages) key += "\n--\n" + stage.text;
  if (!outputs_.contains(key)) {
    const LoadOptions options{.params = {{"q", q}}, .selection = {.probes = {fmt::format("stage{}", stages.size())}}};
    Job job = load_pipeline(stages, options);
    job.expectations.clear();
    job.probes.resize(1);
    outputs_[key] = run(job, q).wires.at(0);
  }
  return outputs_[key];
}

CheckReport Laboratory::equality(const Source& a, const Source& b, u64 q, u64 s) const {
  const LoadOptions options{.params = {{"q", q}, {"s", s}}};
  Job job = load_gadget(a, options);
  const Job other = load_gadget(b, options);
  const NodeId secret = job.circuit.input(0, job.inputs[0].range);
  const NodeId mask = job.circuit.input(1, job.inputs[1].range);
  const NodeId theirs = instantiate(other, secret, mask, job.circuit)[other.wires.back().node];
  const NodeId differs = job.circuit.is_zero(job.circuit.make(Op::equal, job.wires.back().node, theirs));
  job.guards = {{.name = "the two outputs are equal", .violated = differs}};
  job.probes.clear();
  job.expectations.clear();
  return run(job, q).checks.at(0);
}

}  // namespace vgpu
