// Makes the attempts on one job, for the scheduler.
//
// An attempt names its question by an index, so it can be sent to another rank. The graphs that answer questions are as
// large as the job. They are made when the first attempt needs them, and then serve all threads.
#pragma once

#include <mutex>

#include "methods/prove/carry/known_parts.h"
#include "running/reasoning/divider.h"
#include "running/reasoning/notion_checker.h"
#include "running/reasoning/shared_pass.h"
#include "running/sampling/sampler.h"
#include "running/workers/scheduler.h"

namespace vgpu {

class Deducer {
 public:
  Deducer(const Job& job, const PlanOptions& options, const Resources& resources);

  // Any thread may call what this returns, for as long as the deducer lives.
  Deduce as_function() {
    return [this](const Attempt& attempt) { return work(attempt); };
  }

 private:
  void prepare_for(const Attempt& attempt);
  Finding work(const Attempt& attempt);
  bool stands_alone(size_t probe) const;
  Finding judge_probe(size_t index, u64 budget);
  Finding judge_probe(const JobGraphs& graphs, size_t index, u64 budget, Finding finding);
  Finding confirm(const Attempt& suspect) const;
  Finding answer_window(const Attempt& attempt);
  carry::Answer enumerate_part(const BitQuestion& part, u64 budget);

  Finding deduce(const JobGraphs& graphs, const Question& question, u64 budget, u64 longest_enumeration);
  std::vector<Finding> decide(const JobGraphs& graphs, std::span<const Question> questions, u64 budget);
  std::vector<Finding> enumerate(const Job& job, std::span<const Question> questions, u64 budget);

  const Job& job_;
  PlanOptions options_;
  const Resources& resources_;
  double memory_;  // for one thread
  std::optional<JobGraphs> graphs_;
  std::optional<SharedPasses> passes_;
  std::optional<Divider> divider_;
  std::optional<Sampler> sampler_;
  std::optional<carry::KnownParts> known_parts_;
  std::vector<std::optional<NotionChecker>> checkers_;
  std::mutex preparing_;
  std::mutex machine_;  // for an enumeration that takes all cores, or the GPUs
};

}  // namespace vgpu
