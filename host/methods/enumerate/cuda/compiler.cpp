#include "methods/enumerate/cuda/compiler.h"

#include <dlfcn.h>

#include <algorithm>
#include <condition_variable>
#include <map>
#include <mutex>

#include "methods/enumerate/cuda/loader.h"
#include "support/disk_cache.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/machine.h"
#include "support/stopping.h"
#include "support/text.h"

namespace vgpu {
namespace {

void check_nvrtc(nvrtcResult result) {
  if (result != NVRTC_SUCCESS) throw MachineError("NVRTC failed: {}", cuda().nvrtcGetErrorString(result));
}

std::filesystem::path nvrtc_path() {
  Dl_info info{};
  return dladdr(reinterpret_cast<void*>(cuda().nvrtcVersion), &info) != 0 ? info.dli_fname : "";
}

// NVRTC opens this library by its bare name, which the module's RUNPATH does not help to find. Once it is loaded, the
// name matches. If this fails too, NVRTC's own error names the file.
void load_nvrtc_builtins() {
  static std::once_flag once;
  std::call_once(once, [] {
    const std::string name = "libnvrtc-builtins.so." + compiler_version();
    if (dlopen(nvrtc_path().replace_filename(name).c_str(), RTLD_NOW) == nullptr) dlopen(name.c_str(), RTLD_NOW);
  });
}

std::vector<std::string> compile_options(int architecture) {
  return {"-std=c++17", "-device-int128", "-default-device", "-lineinfo", "-arch=" + code_target(architecture)};
}

class Compilation {
 public:
  Compilation(const std::string& source, const std::vector<std::string>& options) {
    load_nvrtc_builtins();
    nvrtcProgram created = nullptr;
    check_nvrtc(cuda().nvrtcCreateProgram(&created, source.c_str(), "circuit.cu", 0, nullptr, nullptr));
    program_.reset(created);
    std::vector<const char*> words;
    for (const std::string& option : options) words.push_back(option.c_str());
    check_nvrtc(cuda().nvrtcSetFlowCallback(created, &Compilation::cancels, this));
    const nvrtcResult result = cuda().nvrtcCompileProgram(created, static_cast<int>(words.size()), words.data());
    if (is_cancelled_) throw Stopped();
    if (result != NVRTC_SUCCESS) throw MachineError("NVRTC failed: {}\n{}", cuda().nvrtcGetErrorString(result), log());
  }

  std::string log() const {
    const std::string text = fetch(cuda().nvrtcGetProgramLogSize, cuda().nvrtcGetProgramLog);
    return text.substr(0, text.find('\0'));
  }

  std::string code() const {
    const std::string machine_code = fetch(cuda().nvrtcGetCUBINSize, cuda().nvrtcGetCUBIN);
    return machine_code.empty() ? fetch(cuda().nvrtcGetPTXSize, cuda().nvrtcGetPTX) : machine_code;
  }

 private:
  // NVRTC asks between its passes, from any thread, and must get the same answer from then on.
  static int cancels(void* payload, void* /*reserved*/) {
    Compilation& own = *static_cast<Compilation*>(payload);
    if (own.condition_ != nullptr && own.condition_->is_met()) own.is_cancelled_ = true;
    return own.is_cancelled_ ? 1 : 0;
  }

  template <class GetSize, class Get>
  std::string fetch(const GetSize& get_size, const Get& get) const {
    size_t size = 0;
    check_nvrtc(get_size(program_.get(), &size));
    std::string bytes(size, '\0');
    if (size != 0) check_nvrtc(get(program_.get(), bytes.data()));
    return bytes;
  }

  struct Destroy {
    void operator()(nvrtcProgram program) const { cuda().nvrtcDestroyProgram(&program); }
  };
  std::unique_ptr<std::remove_pointer_t<nvrtcProgram>, Destroy> program_;
  StopCondition* condition_ = StopScope::current();
  std::atomic<bool> is_cancelled_ = false;
};

std::string load_or_compile(const std::string& source, const std::vector<std::string>& options) {
  static const DiskCache cache(DiskCache::default_folder());
  // NVRTC does not report its patch level, so the library's size stands in for it.
  std::error_code ignored;
  const std::string key = fmt::format("NVRTC {} {}\n{}\n{}", compiler_version(),
                                      std::filesystem::file_size(nvrtc_path(), ignored), join(options, " "), source);
  if (auto code = cache.find(key)) return std::move(*code);
  const auto start = Clock::now();
  std::string code = Compilation(source, options).code();
  log_debug(fmt::format("compiled a kernel with {} in {:.2f} s", options.back(), seconds_since(start)));
  cache.store(key, code);
  return code;
}

}  // namespace

std::string compiler_version() {
  int major = 0;
  int minor = 0;
  check_nvrtc(cuda().nvrtcVersion(&major, &minor));
  return fmt::format("{}.{}", major, minor);
}

std::string code_target(int architecture) {
  int count = 0;
  check_nvrtc(cuda().nvrtcGetNumSupportedArchs(&count));
  std::vector<int> supported(count);
  check_nvrtc(cuda().nvrtcGetSupportedArchs(supported.data()));
  std::erase_if(supported, [&](int candidate) { return candidate > architecture; });
  if (supported.empty()) {
    throw MachineError("compute capability {:.1f} is too old for CUDA {}", architecture / 10.0, compiler_version());
  }
  // Machine code runs on the later devices of its major version.
  const int newest = std::ranges::max(supported);
  return fmt::format("{}_{}", newest / 10 == architecture / 10 ? "sm" : "compute", newest);
}

const std::string& device_code(const std::string& source, int architecture) {
  static std::mutex mutex;
  static std::condition_variable changed;
  static std::map<std::pair<int, std::string>, std::optional<std::string>> known;  // empty while it is compiled
  const std::pair key(architecture, source);
  std::unique_lock lock(mutex);
  while (!known.try_emplace(key).second) {
    if (const std::optional<std::string>& code = known.at(key)) return *code;
    changed.wait_for(lock, std::chrono::milliseconds(20));
    throw_if_stopped();
  }
  lock.unlock();
  try {
    std::string code = load_or_compile(source, compile_options(architecture));
    lock.lock();
    changed.notify_all();
    return known.at(key).emplace(std::move(code));
  } catch (...) {
    lock.lock();
    known.erase(key);  // The next one to need it starts again.
    throw;
  }
}

std::string assembler_report(const std::string& source, int architecture) {
  std::vector<std::string> options = compile_options(architecture);
  options.emplace_back("--ptxas-options=-v");
  return Compilation(source, options).log();
}

}  // namespace vgpu
