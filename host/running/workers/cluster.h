// The ranks of an MPI job. MPI is started only under a launcher that offers it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "running/workers/launcher.h"

namespace vgpu {

class Cluster {
 public:
  // `own_part` names this task's shard, if it has one. Tasks cooperate if MPI joins them and their parts are the same.
  // If not, each works alone, but without a part that throws InputError: every task would do the whole job.
  explicit Cluster(const std::optional<std::string>& own_part);
  Cluster(const Cluster&) = delete;
  ~Cluster();

  int rank() const { return rank_; }
  int size() const { return size_; }
  int rank_on_node() const { return rank_on_node_; }

  // Rank 0's bytes, on every rank.
  std::string broadcast(std::string bytes) const;

  // Every rank's bytes, on rank 0.
  std::vector<std::string> gather(const std::string& bytes) const;

 private:
  void join(const Launcher& launcher, const std::optional<std::string>& own_part);

  int rank_ = 0;
  int size_ = 1;
  int rank_on_node_ = 0;
};

}  // namespace vgpu
