// The machine and the tests of its devices, as one result that can go into a bug report.
#pragma once

#include "running/commands/device_test.h"

namespace vgpu {

struct DevicesReport {
  DeviceList list;
  std::optional<std::vector<DeviceTest>> tests;  // by device, if they were asked for

  // Nothing if no GPU was there to be tested.
  std::optional<bool> passed() const;
};

std::string devices_text(const DevicesReport& report);
std::string devices_json(const DevicesReport& report);

}  // namespace vgpu
