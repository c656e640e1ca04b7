// Claims about the job's circuit, checked together so that wires that share a point share its evaluation.
#pragma once

#include <functional>
#include <map>

#include "circuit/reference.h"

namespace vgpu {

class Replay {
 public:
  enum class Outcome { differs, not_reached };

  // `on_failure` runs if the nodes do not have these values at the point, or a stop comes first.
  void add(const Point& point, std::vector<NodeId> nodes, std::vector<BigInt> values,
           std::function<void(Outcome)> on_failure);
  void run(const Circuit& circuit) const;

 private:
  struct Entry {
    std::vector<NodeId> nodes;
    std::vector<BigInt> values;
    std::function<void(Outcome)> on_failure;
  };
  std::map<Point, std::vector<Entry>> entries_;
};

}  // namespace vgpu
