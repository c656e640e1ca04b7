#pragma once

namespace vgpu {

const char* version();

}  // namespace vgpu
