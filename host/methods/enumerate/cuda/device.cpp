#include "methods/enumerate/cuda/device.h"

#include <algorithm>
#include <mutex>

#include "methods/enumerate/cuda/compiler.h"
#include "support/errors.h"
#include "support/log.h"

namespace vgpu {
namespace {

// After one of these, by NVIDIA's description of cudaError, only a new process can use CUDA again.
bool ends_cuda(cudaError_t result) {
  constexpr cudaError_t fatal[] = {
      cudaErrorIllegalAddress,      cudaErrorLaunchTimeout,      cudaErrorAssert,
      cudaErrorHardwareStackError,  cudaErrorIllegalInstruction, cudaErrorMisalignedAddress,
      cudaErrorInvalidAddressSpace, cudaErrorInvalidPc,          cudaErrorLaunchFailure,
      cudaErrorContained,           cudaErrorTensorMemoryLeak,   cudaErrorMpsClientTerminated,
      cudaErrorExternalDevice};
  return std::ranges::count(fatal, result) != 0;
}

struct CudaLoss {
  std::once_flag once;
  std::string cause;
  std::atomic<bool> has_happened = false;
};

CudaLoss& cuda_loss() {
  static CudaLoss loss;
  return loss;
}

std::string version_text(int version) { return fmt::format("{}.{}", version / 1000, version % 1000 / 10); }

int driver_version() {
  int version = 0;
  return cuda().cudaDriverGetVersion(&version) == cudaSuccess ? version : 0;
}

// Empty if CUDA's libraries can be loaded.
std::string why_not_loaded() {
  try {
    cuda();
    return "";
  } catch (const MachineError& error) {
    return error.what();
  }
}

}  // namespace

bool is_cuda_lost() { return cuda_loss().has_happened; }

void check(cudaError_t result, const char* action) {
  if (result != cudaSuccess) {
    static_cast<void>(cuda().cudaGetLastError());  // or the next launch would report it again
    const std::string cause = fmt::format(
        "{} ({}) while {}{}", cuda().cudaGetErrorString(result), cuda().cudaGetErrorName(result), action,
        result == cudaErrorUnsupportedPtxVersion ? "; this device needs a driver as new as the toolkit" : "");
    if (!ends_cuda(result)) throw MachineError("{}", cause);
    std::call_once(cuda_loss().once, [&] {
      cuda_loss().cause = cause;
      cuda_loss().has_happened = true;
    });
  }
  if (is_cuda_lost()) throw MachineError("{}, which ends CUDA for this process", cuda_loss().cause);
}

DeviceInfo describe_device(int device) {
  cudaDeviceProp properties{};
  check(cuda().cudaGetDeviceProperties(&properties, device), "reading the device's properties");
  return {device,
          properties.name,
          properties.major * 10 + properties.minor,
          properties.multiProcessorCount,
          properties.totalGlobalMem,
          static_cast<u64>(properties.l2CacheSize)};
}

DeviceList list_devices() {
  if (!may_have_gpu()) return {{}, "no GPU found: no NVIDIA driver"};
  if (const std::string why = why_not_loaded(); !why.empty()) return {{}, "no usable GPU: " + why, true};
  int count = 0;
  const cudaError_t result = cuda().cudaGetDeviceCount(&count);
  if (result == cudaErrorNoDevice || (result == cudaSuccess && count == 0))
    return {{}, "no GPU found: CUDA reports no device"};
  if (result != cudaSuccess && driver_version() == 0) return {{}, "no GPU found: no NVIDIA driver"};
  if (result == cudaErrorInsufficientDriver) {
    return {{},
            fmt::format("no usable GPU: the driver, for CUDA {}, is too old for a program built with {}",
                        version_text(driver_version()), version_text(CUDART_VERSION)),
            true};
  }
  try {
    check(result, "listing the devices");
    DeviceList list;
    for (int device = 0; device < count; ++device) list.devices.push_back(describe_device(device));
    return list;
  } catch (const MachineError& error) {
    return {{}, fmt::format("no usable GPU: {}", error.what()), true};
  }
}

std::vector<std::pair<std::string, std::string>> cuda_versions() {
  if (!why_not_loaded().empty()) return {};
  return {{"driver", driver_version() == 0 ? "none" : version_text(driver_version())},
          {"runtime", version_text(CUDART_VERSION)},
          {"nvrtc", compiler_version()}};
}

void use_device(int device) { check(cuda().cudaSetDevice(device), "selecting the device"); }

u64 free_device_memory() {
  size_t free = 0;
  size_t total = 0;
  check(cuda().cudaMemGetInfo(&free, &total), "asking for the free memory");
  return free;
}

}  // namespace vgpu
