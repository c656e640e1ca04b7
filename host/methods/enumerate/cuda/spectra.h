// The spectra of a batch's wires, which the device gathers.
#pragma once

#include "kernels/summaries.h"
#include "methods/enumerate/cuda/streams.h"

namespace vgpu {

class Spectra {
 public:
  static u64 words(size_t wires, u64 points) { return wires * (small_counts + points / small_counts); }

  // For that many points of each wire.
  void clear(cudaStream_t stream, size_t wires, u64 points) {
    most_large_ = points / small_counts;
    small_.filled(stream, wires * small_counts, 0);
    large_.reserve(wires * most_large_);
  }

  DeviceSpectrum of(size_t wire) const {
    return {small_.data() + wire * small_counts, large_.data() + wire * most_large_};
  }

  // `outputs` is by wire.
  void add_to(ChunkTallies& tallies, const std::vector<size_t>& outputs, Streams& streams) const {
    const std::vector<Word> small = streams.download(small_.data(), outputs.size() * small_counts);
    for (size_t wire = 0; wire < outputs.size(); ++wire) {
      TallyBuilder& builder = tallies.builder(outputs[wire]);
      const Word* cells = &small[wire * small_counts];
      for (u64 count = 1; count < small_counts; ++count) builder.add_cells(count, cells[count]);
      for (const u64 count : streams.download(of(wire).large, std::min<u64>(cells[0], most_large_)))
        builder.add_cells(count, 1);
    }
  }

 private:
  DeviceWords small_;
  DeviceWords large_;
  u64 most_large_ = 0;
};

}  // namespace vgpu
