#include "running/workers/cluster.h"

#include <algorithm>
#include <thread>
#include <tuple>

#include "support/errors.h"

#if VGPU_WITH_MPI
#include <mpi.h>
#endif

namespace vgpu {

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

constexpr const char* why_apart =
    "MPI does not join them; use mpirun, or srun with the --mpi that this MPI supports, such as pmix";

// A failed MPI_Init ends the process, so a task that can work alone only tries what this MPI is sure to speak.
bool should_start_mpi(const Launcher& launcher, bool can_work_alone) {
#ifdef OPEN_MPI
  const bool is_native = launcher.offers_pmix;
#else
  const bool is_native = launcher.offers_pmi;
#endif
  return launcher.tasks != 1 && (is_native || (!can_work_alone && (launcher.offers_pmix || launcher.offers_pmi)));
}

}  // namespace

void Cluster::join(const Launcher& launcher, const std::optional<std::string>& own_part) {
  if (!should_start_mpi(launcher, own_part.has_value())) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &node);
  MPI_Comm_rank(node, &rank_on_node_);
  MPI_Comm_free(&node);
  int differs = broadcast(own_part.value_or("")) != own_part.value_or("") ? 1 : 0;
  MPI_Allreduce(MPI_IN_PLACE, &differs, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  if (differs == 0 && size_ > 1) return;
  MPI_Finalize();
  std::tie(rank_, size_) = std::tuple(0, 1);
}

Cluster::~Cluster() {
  if (size_ > 1) MPI_Finalize();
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

constexpr const char* why_apart = "this verify-gpu was built without MPI; install that and build again";

void Cluster::join(const Launcher& /*launcher*/, const std::optional<std::string>& /*own_part*/) {}

Cluster::~Cluster() = default;

std::string Cluster::broadcast(std::string bytes) const { return bytes; }

std::vector<std::string> Cluster::gather(const std::string& bytes) const { return {bytes}; }

#endif

Cluster::Cluster(const std::optional<std::string>& own_part) {
  const Launcher launcher = find_launcher();
  join(launcher, own_part);
  if (size_ > 1 || own_part || !launcher.has_several_tasks()) return;
  throw InputError(
      "this is one of several tasks ({}), and each would do the whole job, since {}. Or start one task, or give each "
      "its own --shard I/N",
      launcher.evidence, why_apart);
}

}  // namespace vgpu
