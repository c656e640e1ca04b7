#include "methods/enumerate/cpu/sliced_engine.h"

#include <bit>

#include "methods/enumerate/cpu/slice_loop.h"
#include "methods/enumerate/lanes/lane_kernels.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

class SlicedEngine final : public Inspector {
 public:
  SlicedEngine(const Enumeration& enumeration, std::function<std::unique_ptr<Inspector>()> words)
      : enumeration_(enumeration),
        slicing_(*enumeration.slicing()),
        words_(std::move(words)),
        loop_(SliceLoop::compile(slicing_)),
        program_(loop_->program()),
        slices_(program_.steps.size()),
        counted_(divide_up(program_.counters.size() * loop_->words_of_a_counter(), 8)),
        pass_slices_(program_.pass_bits) {
    for (size_t index = 0; index < program_.first_inner; ++index) {
      const Step& step = program_.steps[index];
      if (step.kind == Step::Kind::secret) secret_steps_.push_back(index);
      if (step.kind == Step::Kind::pass) pass_slices_[step.index] = &slices_[index];
      for (u32 lane = 0; lane < 8 * sizeof(Slice) && step.kind == Step::Kind::lane; ++lane)
        slices_[index].words[lane / 64] |= u64{lane >> step.index & 1} << lane % 64;
    }
  }

  ChunkResult run(const Chunk& chunk) override {
    ChunkTallies tallies(enumeration_, chunk);
    u64 secret = chunk.secrets.begin;
    while (tallies.is_ready() && secret < chunk.secrets.end && count(secret, chunk)) {
      for (size_t output = 0; output + 1 < slicing_.first_counters.size(); ++output)
        tallies.add_counts(output, secret, counts_of(output));
      ++secret;
      if (chunk.should_pause()) break;
    }
    return std::move(tallies).finish(secret);
  }

  std::vector<BigHistogram> histograms(u64 secret) override {
    count(secret, {});
    const Task& task = enumeration_.task();
    std::vector<BigHistogram> result(task.outputs.size());
    for (size_t output = 0; output < result.size(); ++output) {
      if (!task.outputs[output].is_guard)
        result[output] = widened(histogram_of_counts(task, output, counts_of(output)));
    }
    return result;
  }

  std::vector<std::vector<BigInt>> preimages(u64 secret, const std::vector<std::optional<u64>>& keys,
                                             size_t limit) override {
    return words_()->preimages(secret, keys, limit);
  }

 private:
  using Step = SliceProgram::Step;

  std::span<const u64> counts_of(size_t output) const {
    return {counts_.data() + slicing_.first_counters[output], counts_.data() + slicing_.first_counters[output + 1]};
  }

  // The passes go in the order of a Gray code, so each changes one slice. False if the chunk is stopped.
  bool count(u64 secret, const Chunk& chunk) {
    constexpr u64 passes_between_looks = 256;
    for (const size_t step : secret_steps_)
      slices_[step].words.fill(slicing_.variables[program_.steps[step].index].is_set(secret) ? ~u64{0} : 0);
    counts_.assign(program_.counters.size(), 0);
    u64* const counted = counted_[0].words.data();
    const size_t words = loop_->words_of_a_counter();
    for (u64 pass = 0; pass >> program_.pass_bits == 0; ++pass) {
      if (++passes_ % passes_between_looks == 0) throw_if_stopped();
      if (chunk.is_stopped()) return false;
      if (Slice* const flipped = pass != 0 ? pass_slices_[std::countr_zero(pass)] : nullptr)
        flipped->words.fill(~flipped->words[0]);
      loop_->run(slices_.data(), counted);
      for (size_t counter = 0; counter < counts_.size(); ++counter)
        counts_[counter] += count_bits(counted + counter * words, words);
    }
    for (size_t counter = 0; counter < counts_.size(); ++counter)
      counts_[counter] = program_.count_of(counter, counts_[counter]);
    return true;
  }

  const Enumeration& enumeration_;
  const Slicing& slicing_;
  std::function<std::unique_ptr<Inspector>()> words_;
  std::unique_ptr<SliceLoop> loop_;
  const SliceProgram& program_;
  std::vector<Slice> slices_;
  std::vector<Slice> counted_;
  std::vector<Slice*> pass_slices_;  // null for a bit that no counter reads
  std::vector<size_t> secret_steps_;
  std::vector<u64> counts_;
  u64 passes_ = 0;
};

}  // namespace

std::unique_ptr<Inspector> make_sliced_engine(const Enumeration& enumeration,
                                              std::function<std::unique_ptr<Inspector>()> words) {
  return std::make_unique<SlicedEngine>(enumeration, std::move(words));
}

}  // namespace vgpu
