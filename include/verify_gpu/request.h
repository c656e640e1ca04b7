// All that the command line can ask for, as one value. See docs/library.md.
#pragma once

#include <atomic>
#include <functional>

#include "verify_gpu/verify_gpu.h"

namespace verify_gpu {

struct Progress {
  double fraction = 0;  // of the current step; a run has several
  std::string text;
};

// A field with no comment is the option of that name in docs/command-line.md, and text is written as it is there.
// Later releases add fields, so set them by name.
struct Request {
  // Exactly one of these three.
  std::optional<std::string> gadget;
  std::optional<std::string> text;  // a gadget's source; its paths are relative to the current folder
  std::vector<std::string> pipeline;

  Params params;
  std::optional<std::string> yosys;
  std::string ghdl = "ghdl";

  std::vector<std::string> probes;
  unsigned order = 1;
  bool verdicts = false;
  bool bits = false;
  bool glitches = false;
  bool transitions = false;

  std::optional<std::string> expect_k;
  bool expect_uniform = false;
  bool expect_independent = false;
  std::optional<unsigned> expect_probing;
  std::optional<unsigned> expect_ni;
  std::optional<unsigned> expect_sni;
  std::optional<unsigned> expect_pini;

  Method method = Method::automatic;
  Backend backend = Backend::automatic;
  std::vector<int> devices;  // none: all
  unsigned threads = 0;      // all cores
  std::optional<std::string> effort;
  std::optional<std::string> memory;  // of the whole process, while the call lasts
  bool fail_fast = false;

  std::optional<std::string> shard;
  std::optional<std::string> checkpoint;
  std::optional<std::string> checkpoint_interval;
  std::optional<std::string> time_limit;

  // Files to write.
  std::optional<std::string> json;
  std::optional<std::string> html;
  std::optional<std::string> junit;
  std::optional<std::string> vcd;
  bool plots = false;  // for Result::html; `html` implies it

  // Any thread may set it. The call then ends as at a time limit.
  const std::atomic<bool>* cancel = nullptr;
  // Called from any thread, but one at a time. If it throws, it is called no more, and the run throws that at its end.
  std::function<void(const Progress&)> on_progress;

  bool brief = false;
  std::optional<std::string> traces;
  std::optional<std::string> seed;
  bool relaxed = false;
  std::optional<std::string> baseline;
  std::optional<std::string> sarif;
};

}  // namespace verify_gpu
