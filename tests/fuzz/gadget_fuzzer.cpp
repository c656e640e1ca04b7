#include "front_ends/probes/gadget.h"
#include "support/encoding.h"
#include "support/errors.h"
#include "tests/fuzz/soundness.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer names it
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  const vgpu::Source source{"fuzzed", vgpu::decode_text({data, size}), "."};
  // A design statement and an import of a path read files or start Yosys, which a fuzzer must not do.
  const auto has = [&](std::string_view word) { return source.text.find(word) != std::string::npos; };
  if (has("design") || (has("import") && has("\""))) return 0;
  try {
    vgpu::LoadOptions options;
    if (has("output")) options.selection.notions = {{vgpu::Notion::Kind::probing}, {vgpu::Notion::Kind::sni}};
    const vgpu::Job job = vgpu::load_gadget(source, options);
    vgpu::check_soundness(job);
    for (const vgpu::Notion& notion : job.notions) vgpu::check_soundness(*notion.surface);
  } catch (const vgpu::InputError&) {
    return 0;
  }
  return 0;
}
