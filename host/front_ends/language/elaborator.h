// Carries out statements. Its parts are control.cpp, declarations.cpp, design_statements.cpp and
// recorded_drives.cpp.
#pragma once

#include "front_ends/language/evaluator.h"
#include "front_ends/language/params.h"
#include "front_ends/language/wire_index.h"

namespace vgpu {

// What the statements say beyond the job itself.
struct Interface {
  struct OutputSharing {
    std::vector<Value> shares;
    std::string location;
  };

  std::vector<std::string> input_locations;
  std::set<InputId> random_ports;
  std::vector<NodeId> first_shares;  // by sharing: what makes the shares add up
  std::vector<OutputSharing> outputs;
  std::vector<NodeId> revealed;
};

class Elaborator {
 public:
  Elaborator(const Params& params, const Tools& tools, Scope& scope, WireIndex& wires);

  // Runs a file's statements in the current frame.
  void load(Module& module);

  // After the gadget's last statement.
  void finish_drives();

  const Interface& interface() const { return interface_; }

 private:
  void run(const syntax::Block& block);
  void run(const syntax::For& loop, const Token& first);
  void run(const syntax::If& choice, const Token& first);
  void run(const syntax::Function& function, const Token& first);
  void run(const syntax::Call& call, const Token& first);
  void run(const syntax::Return& result, const Token& first);
  void run(const syntax::Import& import, const Token& first);
  void check_place(const syntax::Statement& statement);
  Value invoke(const Token& name, const Callee& callee, std::span<const Value> arguments);

  void run(const syntax::Param& param, const Token& first);
  void run(const syntax::Require& require, const Token& first);
  void run(const syntax::Input& input, const Token& first);
  void run(const syntax::Shares& shares, const Token& first);
  void run(const syntax::Assignment& assignment, const Token& first);
  void run(const syntax::Wire& wire, const Token& first);
  void run(const syntax::Assert& assertion, const Token& first);
  void run(const syntax::Expect& expect, const Token& first);
  void run(const syntax::Output& output, const Token& first);
  void run(const syntax::Reveal& reveal, const Token& first);
  void run(const syntax::Waive& waive, const Token& first);
  void add_revealed(const Value& value, const Token& at);
  Range range(const syntax::Interval& interval, const Token& first);
  std::string params_on_line(const Token& first) const;
  size_t size(const syntax::Expression& expression);
  InputId declare_input(Input input, const Token& at);
  InputId add_input(Input input, const Token& at);  // beyond the limit on those
  Value array(const syntax::Input& input, const std::string& name, std::span<const size_t> sizes, const Range& values);
  Value add_wire(Wire wire, const Token& at);
  Value as_wires(const Value& value, const std::string& name, const Token& at);
  void add_wires_of(const Value& value, const syntax::Expression& written, std::vector<size_t>& members);

  void run(const syntax::Design& design, const Token& first);
  void run(const syntax::Cycles& cycles, const Token& first);
  void run(const syntax::Pipelined& pipelined, const Token& first);
  void run(const syntax::Drive& drive, const Token& first);
  void check_time_is_unset(const Token& first) const;
  bool is_random(const syntax::Drive& drive);
  void drive_each_cycle(const syntax::Drive& drive, Design& design, NetName port);
  void drive_in(const syntax::Drive& drive, Design& design, const NetName& port);
  void check_readers_of_cut(const Design& design, const NetName& net, const Token& at);
  NodeId mask_for(const NetName& port, size_t width, const Token& at);
  void make_masks(u32 end_cycle);
  std::vector<std::string> paths(std::vector<std::string> written);

  void add_stimulus(const syntax::Design& written);
  void drive_as_recorded(Design& design);

  struct RandomPort {
    Design* design;
    size_t index;  // among the design's driven ports
    NetName name;
    Token at;
  };

  const Params& params_;
  const Tools& tools_;
  Scope& scope_;
  Trail& trail_;
  WireIndex& wires_;
  Job& job_;
  Evaluator evaluate_;
  Interface interface_;
  size_t drives_begun_ = 0;
  std::vector<std::pair<Design*, Token>> recorded_designs_;
  std::vector<RandomPort> random_ports_;
  u32 masked_cycles_ = 1;          // for which all of those have their masks
  std::optional<Value> returned_;  // while the blocks of a function are left
};

}  // namespace vgpu
