// Simulates the parts of one sample, on the CPU or on the GPUs.
//
// A part reads the rows that the parts before it have left, so the sampler keeps its place. For an attempt further on
// it runs the gates in between and counts nothing, and for any other it starts again. So attempts may come in any
// order, as they do on ranks and after a checkpoint, and cost least in their own.
#pragma once

#include "methods/sample/legs.h"
#include "running/state/attempt.h"
#include "running/workers/resources.h"

namespace vgpu {

// The GPUs that simulate this survey. None if the CPU would finish before one has started.
std::vector<int> devices_for(const Survey& survey, const Resources& resources);

class Sampler {
 public:
  // Throws Stopped.
  Sampler(const Job& job, const SampleDesign& design, const Resources& resources);

  const SampleDesign& design() const { return survey_.design(); }

  // The finding has the traces, and as its remark the failure of a GPU. Throws Stopped and MachineError.
  Finding work(const Attempt& attempt);

 private:
  // The CPU, or one GPU, with its share of the words.
  struct Engine {
    std::optional<int> device;
    std::unique_ptr<Simulator> simulator;
    Span words;
    std::string failure;
  };

  template <class Action>
  void on_each_engine(const Action& action);
  void start(const Attempt& attempt);
  Sample simulate(const Attempt& attempt);
  void note_violations(const Leg& leg, std::span<const u64> counts, Sample& found);
  std::string retire_failed_engines();

  Survey survey_;
  const Resources& resources_;
  std::vector<Engine> engines_;
  std::optional<Legs> legs_;  // empty while the engines' rows are of no use
  std::pair<Wave, Span> place_;
};

}  // namespace vgpu
