// The library of verify-gpu: load a gadget, verify it, read the figures. See docs/library.md.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#define VERIFY_GPU_API __attribute__((visibility("default")))

namespace verify_gpu {

// What the command line reports with exit code 2: the message names the cause, and for a file the line and column.
class VERIFY_GPU_API InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Exit code 4: a device failed, or two methods disagree.
class VERIFY_GPU_API MachineError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Parameters by name. Values are text because they may pass 64 bits.
using Params = std::map<std::string, std::string>;

enum class Method { automatic, enumerate, count };
enum class Backend { automatic, cuda, cpu };

struct Options {
  Method method = Method::automatic;
  Backend backend = Backend::automatic;
  unsigned threads = 0;  // all cores
};

// Exact over all secrets and masks. Counts are decimal text.
struct Figures {
  std::string max_count;
  std::string min_count;
  double k = 0;
  bool uniform = false;
  double leakage_bits = 0;
  double distance_from_uniform = 0;
};

struct Wire {
  std::string name;
  std::optional<bool> secret_independent;  // a leak may be known before the wire is decided
  std::optional<Figures> figures;          // only if it is decided
};

struct Report {
  std::optional<bool> passed;  // empty if nothing failed but something is not settled
  std::vector<Wire> wires;
  std::string text;  // as the command line prints it
  std::string json;  // with the witnesses, spectra and checks
};

class VERIFY_GPU_API Gadget {
 public:
  // A built-in's name, or the path of a gadget file. Throws InputError.
  static Gadget load(const std::string& name_or_path, const Params& params = {});
  static Gadget pipeline(const std::vector<std::string>& stages, const Params& params = {});

  // Prints nothing and handles no signals. Throws InputError or MachineError.
  Report verify(const Options& options = {}) const;

 private:
  struct Loaded;
  explicit Gadget(std::shared_ptr<const Loaded> loaded);

  std::shared_ptr<const Loaded> loaded_;
};

}  // namespace verify_gpu
