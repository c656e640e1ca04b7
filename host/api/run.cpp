#include "api/conversions.h"
#include "requests/outputs.h"
#include "running/commands/histogram.h"

namespace verify_gpu {
namespace {

// Standard output belongs to the caller.
void check_files(const Request& request, const std::vector<std::string>& files_read) {
  if (request.json == "-" || request.html == "-" || request.junit == "-" || request.vcd == "-" || request.sarif == "-")
    throw InputError("a report needs the name of a file, not '-'; the result has its text");
  vgpu::check_outputs(request, files_read);
}

Result reported(const Request& request, vgpu::Report report) {
  if (request.brief) report.make_brief();
  vgpu::write_reports(request, report);
  return Result(std::make_shared<Result::Findings>(Result::Findings{std::move(report)}));
}

void append(Column& column, const vgpu::BigInt& value) {
  if (column.wide.empty() && value.fits_i64()) return column.numbers.push_back(value.to_i64());
  for (const std::int64_t number : std::exchange(column.numbers, {})) column.wide.push_back(std::to_string(number));
  column.wide.push_back(value.str());
}

// What the command line's `histogram` takes.
Request without_checks(const Request& all) {
  return {.gadget = all.gadget,
          .text = all.text,
          .pipeline = all.pipeline,
          .params = all.params,
          .yosys = all.yosys,
          .ghdl = all.ghdl,
          .probes = all.probes,
          .cancel = all.cancel};
}

Result run_with(const Request& request, vgpu::VerifyOptions (*options_of)(const Request&)) try {
  const vgpu::MemoryLimit memory(vgpu::memory_of(request));
  vgpu::VerifyOptions options = options_of(request);
  vgpu::Subject subject = vgpu::load_subject(request, options);
  options.hardware = vgpu::hardware_of(request);
  check_files(request, subject.job.files_read);
  std::exception_ptr failure;
  if (request.on_progress) {
    options.listener = [&](double fraction, const std::string& text) {
      try {
        if (!failure) request.on_progress({fraction, text});
      } catch (...) {
        failure = std::current_exception();
      }
    };
  }
  Result result = reported(request, vgpu::verify(std::move(subject), options));
  if (failure) std::rethrow_exception(failure);
  return result;
} catch (...) {
  rethrow_as_public();
}

}  // namespace

Result run(const Request& request) { return run_with(request, vgpu::verify_options); }
Result simulate(const Request& request) { return run_with(request, vgpu::simulation_options); }

Histogram histogram(const Request& request, const Params& secrets) try {
  const vgpu::MemoryLimit memory(vgpu::memory_of(request));
  const vgpu::VerifyOptions options = vgpu::verify_options(request);
  const vgpu::Job job = vgpu::load_job(without_checks(request), options.deadline, true);
  Histogram result{vgpu::histogram_columns(job)};
  result.values.resize(result.wires.size());
  vgpu::visit_histogram(job, vgpu::parse_params(secrets), options.plan,
                        {.threads = vgpu::threads_of(request), .stop = request.cancel, .deadline = options.deadline},
                        [&](const vgpu::Values& values, const vgpu::BigInt& count) {
                          for (size_t wire = 0; wire < values.size(); ++wire) append(result.values[wire], values[wire]);
                          append(result.counts, count);
                        });
  return result;
} catch (...) {
  rethrow_as_public();
}

Result merge(const std::vector<std::string>& states, const Request& request) try {
  if (states.empty()) throw InputError("name at least one state to merge");
  const vgpu::MemoryLimit memory(vgpu::memory_of(request));
  const Request files{.json = request.json,
                      .html = request.html,
                      .junit = request.junit,
                      .brief = request.brief,
                      .baseline = request.baseline,
                      .sarif = request.sarif};
  check_files(files, states);
  return reported(files, vgpu::merge_states(states, {.threads = vgpu::threads_of(request), .stop = request.cancel},
                                            request.plots || request.html, vgpu::baseline_of(request)));
} catch (...) {
  rethrow_as_public();
}

}  // namespace verify_gpu
