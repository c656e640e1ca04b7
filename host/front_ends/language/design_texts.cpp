#include "front_ends/language/design_texts.h"

#include <algorithm>

#include "front_ends/hdl/design_source.h"
#include "support/errors.h"

namespace vgpu {

const VerilogText& DesignTexts::of(const Design& design) {
  return texts_.try_emplace(&design, design.netlist().files_read).first->second;
}

void DesignTexts::note_index(const Design& design, const NetName& name) {
  constexpr i64 most_shares = 4;  // A wider slice is surely meant in bits.
  const auto& nets = design.netlist().nets;
  if (!name.bits || !nets.contains(name.path.substr(design.name().size() + 1))) return;
  try {
    const NetIndex::Selected selected = design.select(name);
    IndexedNet& own = indexed_.try_emplace(selected.path, IndexedNet{&design, &selected.net}).first->second;
    own.is_named.resize(selected.net.bits.size());
    std::fill_n(own.is_named.begin() + static_cast<i64>(selected.first), selected.bits.size(), true);
    if (own.example.empty() && (selected.bits.size() == 1 || std::max(name.bits->left, name.bits->right) < most_shares))
      own.example = NetName{name.path, name.bits}.str();
  } catch (const InputError&) {
    return;
  }
}

std::vector<std::string> DesignTexts::warnings_on_indices() {
  std::vector<std::string> warnings;
  for (const auto& [path, own] : indexed_) {
    if (own.example.empty() || std::ranges::count(own.is_named, false) == 0 ||
        std::ranges::count(own.design->netlist().files_read, FileKind::system_verilog, kind_of_file) == 0 ||
        !of(*own.design).is_array(path, *own.net))
      continue;
    warnings.push_back(
        fmt::format("{} counts single bits of {} ({}), which is an array of {} in all; for an element, name its bits "
                    "as a slice, or use unpack",
                    own.example, path, own.net->source, counted(own.is_named.size(), "bit")));
  }
  return warnings;
}

}  // namespace vgpu
