// All that the program needs of CUDA, as one table. Only the module that fills it links NVIDIA's libraries, and it is
// loaded at run time, so one build serves machines with and without them.
#pragma once

#include <nvrtc.h>

#include "kernels/simulation.h"
#include "kernels/summaries.h"

// clang-format off
#define VGPU_NVIDIA_CALLS(X)                                                                                          \
  X(cudaDeviceGetStreamPriorityRange) X(cudaDeviceSynchronize) X(cudaDriverGetVersion) X(cudaEventCreateWithFlags)    \
  X(cudaEventDestroy) X(cudaEventElapsedTime) X(cudaEventRecord) X(cudaEventSynchronize) X(cudaFree) X(cudaFreeHost)  \
  X(cudaGetDeviceCount) X(cudaGetDeviceProperties) X(cudaGetErrorName) X(cudaGetErrorString) X(cudaGetLastError)      \
  X(cudaLaunchKernel) X(cudaLibraryGetKernel) X(cudaLibraryLoadData) X(cudaLibraryUnload) X(cudaMalloc)               \
  X(cudaMallocHost) X(cudaMemGetInfo) X(cudaMemcpyAsync) X(cudaMemsetAsync) X(cudaSetDevice)                          \
  X(cudaStreamCreateWithPriority) X(cudaStreamDestroy) X(cudaStreamSynchronize)                                       \
  X(nvrtcCompileProgram) X(nvrtcCreateProgram) X(nvrtcDestroyProgram) X(nvrtcGetCUBIN) X(nvrtcGetCUBINSize)           \
  X(nvrtcGetErrorString) X(nvrtcGetNumSupportedArchs) X(nvrtcGetPTX) X(nvrtcGetPTXSize) X(nvrtcGetProgramLog)         \
  X(nvrtcGetProgramLogSize) X(nvrtcGetSupportedArchs) X(nvrtcVersion) X(nvrtcSetFlowCallback)

#define VGPU_OWN_CALLS(X)                                                                                             \
  X(add_bins_to_totals) X(count_equal_keys) X(running_sums) X(sort_pairs) X(sum_words) X(summarise_bins)              \
  X(summarise_keys) X(run_row_steps) X(count_folds)
// clang-format on

namespace vgpu {

struct CudaModule {
  // So that a module of another build is refused. These two stay first.
  int toolkit = CUDART_VERSION;
  const char* release = VGPU_VERSION;

  // NOLINTBEGIN(bugprone-macro-parentheses): the name is declared
#define VGPU_NVIDIA_ENTRY(name) decltype(&::name) name = nullptr;
#define VGPU_OWN_ENTRY(name) decltype(&vgpu::name) name = nullptr;
  // NOLINTEND(bugprone-macro-parentheses)
  VGPU_NVIDIA_CALLS(VGPU_NVIDIA_ENTRY)
  VGPU_OWN_CALLS(VGPU_OWN_ENTRY)
};

}  // namespace vgpu

extern "C" __attribute__((visibility("default"))) const vgpu::CudaModule* verify_gpu_cuda_module();
