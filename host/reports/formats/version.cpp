#include "reports/formats/version.h"

namespace vgpu {

const char* version() { return VGPU_VERSION; }

}  // namespace vgpu
