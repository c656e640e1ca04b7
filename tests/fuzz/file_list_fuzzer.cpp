#include <algorithm>

#include "front_ends/hdl/file_list.h"
#include "front_ends/hdl/verilog_text.h"
#include "support/errors.h"
#include "support/files.h"
#include "support/text.h"

namespace {

// Of what follows a slash.
bool leads_away(const std::string& rest) { return !rest.empty() && rest[0] != ' ' && rest[0] != '*'; }

}  // namespace

// The bytes are a file list, and also the one Verilog file beside it.
// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer names it
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  using namespace vgpu;
  static const TemporaryFolder folder;
  const std::string list = folder.path() + "/files.f";
  const std::string design = folder.path() + "/top.v";
  for (const std::string& path : {list, design}) write_file(path, {data, size});
  try {
    const VerilogText text({design});
    const Net net{.source = design + ":1"};
    text.is_array("x", net);
    text.is_read_where_assigned("x", net);
    // A path could otherwise lead to any file of the machine.
    const std::vector<std::string> parts = split({data, size}, '/');
    if (std::none_of(parts.begin() + 1, parts.end(), leads_away))
      expand_file_lists({.files = {list}, .folder = folder.path()});
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
