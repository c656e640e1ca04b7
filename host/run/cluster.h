// The ranks of an MPI job. Outside mpirun, MPI is never started.
#pragma once

#include <string>
#include <vector>

namespace vgpu {

class Cluster {
 public:
  // Throws InputError under mpirun in a build without MPI, since every rank would then do the whole job.
  Cluster();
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
  int rank_ = 0;
  int size_ = 1;
  int rank_on_node_ = 0;
};

}  // namespace vgpu
