// Values that replace a gadget's defaults.
#pragma once

#include <map>
#include <string>

#include "support/big_int.h"

namespace vgpu {

using Params = std::map<std::string, BigInt, std::less<>>;

}  // namespace vgpu
