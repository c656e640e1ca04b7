// Text in aligned columns.
#pragma once

#include <string>
#include <vector>

namespace vgpu {

using TableRow = std::vector<std::string>;

// The last cell of a row is never padded, so it may be long.
std::string format_table(const std::vector<TableRow>& rows, const std::string& indent = "");

}  // namespace vgpu
