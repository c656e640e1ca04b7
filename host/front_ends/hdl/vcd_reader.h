// A value change dump (IEEE 1364), read as a stream.
#pragma once

#include <functional>
#include <optional>

#include "front_ends/netlist/net_index.h"
#include "support/gzip.h"

namespace vgpu {

constexpr size_t max_vcd_bytes = size_t{1} << 37;

// Every function throws InputError.
class VcdReader {
 public:
  struct Variable {
    std::string code;  // which aliases share
    size_t width = 0;
    std::string name;
    std::optional<BitRange> bits;
    bool is_integer = false;
  };

  struct Change {
    u64 time = 0;
    std::string_view code;
    std::string_view value;  // highest digit first, and perhaps without its leading ones
  };

  explicit VcdReader(const std::string& path) : path_(path), file_(path, max_vcd_bytes) {}

  // Visits each variable with its scope, such as "bench.dut".
  void read_declarations(const std::function<void(const std::string& scope, const Variable&)>& visit);

  // After the declarations. Nothing at the end of the file. It lasts until the next call.
  std::optional<Change> next_change();

  // The time at which $dumpoff has left a gap, if one has been read.
  std::optional<u64> gap() const { return gap_; }

  // "15000 ps".
  std::string describe(u64 time) const;

 private:
  bool read_word(std::string& word);
  std::vector<std::string> words_up_to_end();
  Variable variable_of(const std::vector<std::string>& words) const;
  [[noreturn]] void fail(std::string_view problem) const;

  std::string path_;
  UnzippingReader file_;
  std::string_view rest_;
  u64 line_ = 1;
  std::string word_;
  std::string code_;
  std::string time_scale_;
  u64 time_ = 0;
  std::optional<u64> gap_;
};

}  // namespace vgpu
