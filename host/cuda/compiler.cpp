#include "cuda/compiler.h"

#include <nvrtc.h>

#include <algorithm>
#include <map>
#include <mutex>

#include "support/errors.h"

namespace vgpu {
namespace {

using vgpu::check;

void check(nvrtcResult result) {
  if (result != NVRTC_SUCCESS) throw MachineError("NVRTC failed: {}", nvrtcGetErrorString(result));
}

class Compilation {
 public:
  Compilation(const std::string& source, const std::vector<std::string>& extra_options) {
    nvrtcProgram created = nullptr;
    check(nvrtcCreateProgram(&created, source.c_str(), "circuit.cu", 0, nullptr, nullptr));
    program_.reset(created);
    std::vector<const char*> options = {"-std=c++17", "-device-int128", "-default-device"};
    for (const std::string& option : extra_options) options.push_back(option.c_str());
    const nvrtcResult result = nvrtcCompileProgram(created, static_cast<int>(options.size()), options.data());
    if (result != NVRTC_SUCCESS) throw MachineError("NVRTC failed: {}\n{}", nvrtcGetErrorString(result), log());
  }

  std::string log() const { return fetch(nvrtcGetProgramLogSize, nvrtcGetProgramLog); }
  std::string ptx() const { return fetch(nvrtcGetPTXSize, nvrtcGetPTX); }

 private:
  template <class GetSize, class Get>
  std::string fetch(const GetSize& get_size, const Get& get) const {
    size_t size = 0;
    check(get_size(program_.get(), &size));
    std::string text(size, '\0');
    check(get(program_.get(), text.data()));
    text.resize(std::min(text.find('\0'), size));
    return text;
  }

  struct Destroy {
    void operator()(nvrtcProgram program) const { nvrtcDestroyProgram(&program); }
  };
  std::unique_ptr<std::remove_pointer_t<nvrtcProgram>, Destroy> program_;
};

// A device may be newer than the toolkit.
int newest_supported(int architecture) {
  int count = 0;
  check(nvrtcGetNumSupportedArchs(&count));
  std::vector<int> supported(count);
  check(nvrtcGetSupportedArchs(supported.data()));
  std::erase_if(supported, [&](int candidate) { return candidate > architecture; });
  if (supported.empty())
    throw MachineError("compute capability {} is too old for this CUDA toolkit", architecture / 10.0);
  return std::ranges::max(supported);
}

const std::string& cached_ptx(const std::string& source, int architecture) {
  static std::mutex mutex;
  static std::map<std::pair<int, std::string>, std::string> cache;
  const std::lock_guard lock(mutex);
  std::string& ptx = cache[{architecture, source}];
  if (ptx.empty()) ptx = Compilation(source, {fmt::format("-arch=compute_{}", newest_supported(architecture))}).ptx();
  return ptx;
}

}  // namespace

std::string assembler_report(const std::string& source, int architecture) {
  return Compilation(source, {fmt::format("-arch=sm_{}", architecture), "--ptxas-options=-v"}).log();
}

Kernel::Kernel(const std::string& source, const char* entry, int architecture) {
  const std::string& ptx = cached_ptx(source, architecture);
  check(cudaLibraryLoadData(&library_, ptx.c_str(), nullptr, nullptr, 0, nullptr, nullptr, 0), "loading a kernel");
  check(cudaLibraryGetKernel(&kernel_, library_, entry), "loading a kernel");
}

Kernel::~Kernel() { static_cast<void>(cudaLibraryUnload(library_)); }

void Kernel::launch(u64 blocks, Launch arguments) const {
  void* pointers[] = {&arguments};
  check(cudaLaunchKernel(kernel_, dim3(static_cast<unsigned>(blocks)), dim3(block_threads), pointers, 0, nullptr),
        "launching a kernel");
}

}  // namespace vgpu
