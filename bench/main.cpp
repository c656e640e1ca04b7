// The throughput report: each path beside its baseline, in one run.
#include <algorithm>
#include <cstdio>
#include <map>

#include "bench/baselines.h"
#include "bench/commands.h"
#include "bench/loops.h"
#include "bench/peer.h"
#include "methods/enumerate/lanes/lane_kernels.h"
#include "support/files.h"
#include "support/text.h"

namespace vgpu::bench {
namespace {

struct Options {
  bool is_quick = false;
  std::string json;
  std::string html;
  std::string earlier;
  std::string silver;
  std::string netlist;
  double limit_seconds = 600;
};

constexpr const char* usage = R"(usage: verify-gpu-bench [--quick] [--json FILE] [--html FILE] [--compare FILE]
                        [--silver PROGRAM --netlist FILE [--limit SECONDS]]
  --quick    a small modulus, only to see that it runs
  --compare  with the JSON of an earlier run; exits with 1 if a path has lost a third of its speed
  --silver   runs only that program and verify-gpu on a netlist in SILVER's .nl format, each for up to 600 seconds)";

Options options_of(const std::vector<std::string>& words) {
  Options options;
  std::string limit;
  const std::map<std::string, std::string*> values = {{"--json", &options.json},       {"--html", &options.html},
                                                      {"--compare", &options.earlier}, {"--silver", &options.silver},
                                                      {"--netlist", &options.netlist}, {"--limit", &limit}};
  for (size_t i = 0; i < words.size(); ++i) {
    if (words[i] == "--quick") {
      options.is_quick = true;
    } else if (values.contains(words[i]) && i + 1 < words.size()) {
      *values.at(words[i]) = words[i + 1];
      ++i;
    } else {
      throw InputError("{}", usage);
    }
  }
  char* end = limit.data();
  if (!limit.empty()) options.limit_seconds = std::strtod(limit.c_str(), &end);
  if (options.silver.empty() != options.netlist.empty() || *end != 0 ||
      !(options.limit_seconds > 0 && options.limit_seconds < 1e9))
    throw InputError("{}", usage);
  return options;
}

void measure_all(bool is_quick, Results& results) {
  time_reductions(time_plain_loop(results), is_quick, results);
  time_designs(is_quick, results);
  time_simulation(is_quick, results);
  time_loops(is_quick, results);
  std::vector<std::string> groups;
  for (const Row& row : results.rows) groups.push_back(row.group);
  std::ranges::stable_sort(results.rows, {}, [&](const Row& row) { return std::ranges::find(groups, row.group); });
}

int run(const Options& options) {
  for (const std::string& path : {options.json, options.html}) {
    if (!path.empty()) check_writable(path);
  }
  const auto earlier = options.earlier.empty() ? std::nullopt : std::optional(Results::read(options.earlier));
  Results results{fmt::format("{}, {}, {}", cpu_name(), counted(usable_cores(), "core"), vector_target()),
                  options.is_quick ? quick_q : full_q};
  const auto measured = [&, blank = results] {
    Results fresh = blank;
    if (options.silver.empty()) {
      measure_all(options.is_quick, fresh);
    } else {
      fresh.rows = race_with_silver(options.silver, options.netlist, options.limit_seconds);
    }
    if (earlier) fresh.compare_with(*earlier);
    return fresh;
  };
  results = measured();
  // On a shared machine one path is often slow once, so a slowdown has to show three times.
  for (int again = 0; again < 2 && results.has_slowed; ++again) {
    const Results other = measured();
    for (size_t i = 0; i < std::min(results.rows.size(), other.rows.size()); ++i) {
      Row& row = results.rows[i];
      if (row.has_slowed() && other.rows[i].path == row.path && other.rows[i].against_earlier > row.against_earlier)
        row = other.rows[i];
    }
    results.compare_with(*earlier);
  }
  std::fputs(results.text().c_str(), stdout);
  if (!options.json.empty()) write_file(options.json, results.json());
  if (!options.html.empty()) write_file(options.html, results.html());
  return results.has_slowed ? 1 : 0;
}

}  // namespace
}  // namespace vgpu::bench

int main(int count, char** words) {
  try {
    return vgpu::bench::run(vgpu::bench::options_of({words + 1, words + count}));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return dynamic_cast<const vgpu::InputError*>(&error) != nullptr ? 2 : 4;
  }
}
