#include "methods/enumerate/cuda/loader.h"

#include <dlfcn.h>
#include <link.h>

#include <filesystem>

#include "support/errors.h"

namespace vgpu {
namespace {

// Of the program or the library that holds this code, with links followed.
std::filesystem::path own_folder() {
  static const char anchor = 0;
  Dl_info info{};
  link_map* object = nullptr;
  dladdr1(&anchor, &info, reinterpret_cast<void**>(&object), RTLD_DL_LINKMAP);
  const bool is_library = object != nullptr && object->l_name[0] != 0;
  std::error_code ignored;
  return std::filesystem::canonical(is_library ? object->l_name : "/proc/self/exe", ignored).parent_path();
}

// While the folder that a relative path of the loader refers to is still the current one.
const std::filesystem::path home = own_folder();

const CudaModule& load_module() {
  constexpr const char* name = "libverify_gpu_cuda.so";
  std::error_code ignored;
  std::filesystem::path path = home / name;
  if (!std::filesystem::exists(path, ignored)) path = home / VGPU_LIBRARIES_FROM_PROGRAMS / name;
  if (!std::filesystem::exists(path, ignored))
    throw MachineError("{} is not beside this program, nor in its installation", name);
  void* library = dlopen(path.c_str(), RTLD_NOW);
  if (library == nullptr) {
    throw MachineError("CUDA {}'s runtime and NVRTC are needed, from its toolkit or pip's extra [cuda] ({})",
                       CUDART_VERSION / 1000, dlerror());
  }
  const auto entry = reinterpret_cast<decltype(&verify_gpu_cuda_module)>(dlsym(library, "verify_gpu_cuda_module"));
  if (entry == nullptr || entry()->toolkit != CUDART_VERSION || entry()->release != std::string_view(VGPU_VERSION))
    throw MachineError("{} belongs to another build of verify-gpu", path.string());
  return *entry();
}

}  // namespace

const CudaModule& cuda() {
  static const CudaModule& module = load_module();
  return module;
}

bool may_have_gpu() {
  static const bool may =
      dlsym(RTLD_DEFAULT, "cudaGetDeviceCount") != nullptr || dlopen("libcuda.so.1", RTLD_LAZY) != nullptr;
  return may;
}

}  // namespace vgpu
