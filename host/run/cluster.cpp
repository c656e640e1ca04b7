#include "run/cluster.h"

#include <algorithm>
#include <cstdlib>
#include <thread>

#include "support/errors.h"
#include "support/text.h"

#if VGPU_WITH_MPI
#include <mpi.h>
#endif

namespace vgpu {
namespace {

bool is_one_of_several_ranks() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* size = std::getenv(name)) return parse_integer(size).value_or(1) > 1;
  }
  return std::getenv("PMIX_RANK") != nullptr;
}

}  // namespace

#if VGPU_WITH_MPI

namespace {

// MPI's own waits spin, which would take a core from the workers.
void wait_for_all() {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

// Calls move(data, size) on the length and then on the bytes, in pieces that fit MPI's int.
template <class Move>
void transfer(std::string& bytes, const Move& move) {
  constexpr size_t piece = size_t{1} << 30;
  u64 size = bytes.size();
  move(&size, static_cast<int>(sizeof size));
  bytes.resize(size);
  for (size_t done = 0; done < size; done += piece)
    move(bytes.data() + done, static_cast<int>(std::min(piece, size - done)));
}

}  // namespace

Cluster::Cluster() {
  if (!is_one_of_several_ranks()) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &node);
  MPI_Comm_rank(node, &rank_on_node_);
  MPI_Comm_free(&node);
}

Cluster::~Cluster() {
  if (int started = 0; MPI_Initialized(&started) == MPI_SUCCESS && started != 0) MPI_Finalize();
}

std::string Cluster::broadcast(std::string bytes) const {
  if (size_ == 1) return bytes;
  wait_for_all();
  transfer(bytes, [](void* data, int size) { MPI_Bcast(data, size, MPI_BYTE, 0, MPI_COMM_WORLD); });
  return bytes;
}

std::vector<std::string> Cluster::gather(const std::string& bytes) const {
  std::vector<std::string> all{bytes};
  if (size_ == 1) return all;
  wait_for_all();
  if (rank_ != 0) transfer(all[0], [](void* data, int size) { MPI_Send(data, size, MPI_BYTE, 0, 0, MPI_COMM_WORLD); });
  for (int sender = 1; rank_ == 0 && sender < size_; ++sender) {
    transfer(all.emplace_back(), [&](void* data, int size) {
      MPI_Recv(data, size, MPI_BYTE, sender, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    });
  }
  return all;
}

#else

Cluster::Cluster() {
  if (is_one_of_several_ranks())
    throw InputError("this verify-gpu was built without MPI; install it and build again, or use --shard");
}

Cluster::~Cluster() = default;

std::string Cluster::broadcast(std::string bytes) const { return bytes; }

std::vector<std::string> Cluster::gather(const std::string& bytes) const { return {bytes}; }

#endif

}  // namespace vgpu
