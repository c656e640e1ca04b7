#include "front_ends/language/gadget.h"
#include "support/encoding.h"
#include "support/errors.h"
#include "tests/fuzz/soundness.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer names it
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  const vgpu::Source source{"fuzzed", vgpu::decode_text({data, size}), "."};
  // A design statement reads files and starts Yosys, which a fuzzer must not do.
  if (source.text.find("design") != std::string::npos) return 0;
  try {
    vgpu::check_soundness(vgpu::load_gadget(source, {}));
  } catch (const vgpu::InputError&) {
    return 0;
  }
  return 0;
}
