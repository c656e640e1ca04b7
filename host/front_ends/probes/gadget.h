// Turns a gadget's text into a job.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "circuit/job.h"
#include "front_ends/hdl/design_source.h"
#include "front_ends/language/params.h"
#include "front_ends/language/source.h"

namespace vgpu {

// What the command line adds to a gadget or a pipeline.
struct Selection {
  std::vector<std::string> probes;  // none: every wire
  size_t order = 1;                 // every set of up to this many single probes is reported too
  bool only_verdicts = false;
  std::optional<Fraction> expect_k;
  std::string expect_k_text;
  bool expect_uniform = false;
  bool expect_independent = false;
  std::vector<Notion> notions;  // without their surfaces
  ProbingModel model;           // without the cycles, which are the gadget's
  bool wants_traces = false;
  bool ignores_reveal = false;

  bool joins_probes() const;
};

struct LoadOptions {
  Params params;
  Selection selection;
  Tools tools;
  std::optional<Baseline> baseline;
};

// A number, or for q also ml-kem or ml-dsa. Throws InputError.
BigInt parse_param(const std::string& name, const std::string& text);

Job load_gadget(const Source& source, const LoadOptions& options);

// A parameter is set in every stage that has it. A stop after a design has been read gives a job that is cut short.
Job load_pipeline(const std::vector<Source>& stages, const LoadOptions& options);

}  // namespace vgpu
