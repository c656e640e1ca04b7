// Keeps what a tool has made of a design, so that a second run need not start the tool.
#pragma once

#include "front_ends/hdl/source_tree.h"

namespace vgpu {

// The key holds the script, the tool's place, size and age, and the whole text of every file that the tool may read.
class ToolCache {
 public:
  // `inputs` and `outputs` are files in the tree's scratch folder, and the script is among the first.
  ToolCache(const SourceTree& tree, std::vector<std::string> command, std::vector<std::string> inputs,
            std::vector<std::string> outputs);

  // Writes the outputs, and returns the tool's log. Nothing if they are not in the cache.
  std::optional<std::string> restore() const;

  // Does nothing if a file has changed while the tool ran.
  void store(const std::string& log) const;

 private:
  std::string key() const;

  const SourceTree& tree_;
  std::string scratch_name_;
  std::vector<std::string> command_;
  std::vector<std::string> inputs_;
  std::vector<std::string> outputs_;
  std::string key_;  // empty if the run cannot be kept
};

}  // namespace vgpu
