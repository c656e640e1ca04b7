// Windows on a carried state, as rank 0 sends them to the others. No file holds them.
#pragma once

#include "methods/prove/carry/windows.h"
#include "support/bytes.h"

namespace vgpu {

using Windows = std::vector<std::shared_ptr<const carry::Window>>;

// What several windows share is written once. The values of the real runs are left out.
void write_windows(const Windows& windows, ByteWriter& out);
Windows read_windows(ByteReader& in);

// A state file holds these too.
void write_normal_form(const carry::NormalForm& state, ByteWriter& out);
carry::NormalForm read_normal_form(ByteReader& in);

}  // namespace vgpu
