// The rewrite "split fields".
//   match   an input on [0, 2**n), such as a random bus, that a cone reads only in slices
//   result  an input of its own for each slice
// The bits of a uniform input are uniform and independent, and slices that are not read drop out.
#pragma once

#include <map>
#include <span>
#include <string>
#include <tuple>

#include "circuit/job.h"

namespace vgpu {

// The job's inputs and, with further ids, the fields of them that have been split off.
class InputFields {
 public:
  explicit InputFields(const Job& job) : job_(job) {}

  // Rewrites `roots` so that they read fields wherever an input over [0, 2^n) is read only in slices.
  bool split(Circuit& circuit, std::vector<NodeId>& roots);

  InputId whole(InputId id) const { return is_field(id) ? field_at(id).input : id; }
  u64 first_bit(InputId id) const { return is_field(id) ? field_at(id).first_bit : 0; }
  bool is_secret(InputId id) const { return job_.inputs[whole(id)].is_secret; }
  size_t size() const { return job_.inputs.size() + fields_.size(); }

  // In the order of declaration, and within an input from the top.
  Axes axes_of(std::vector<InputId> reached) const;

  // Every input and field at its lowest value.
  Point origin() const;

  // Moves the fields' values into their inputs, and drops them.
  void join(Point& point) const;

  // Gives each field its value in a point of the job.
  void spread(Point& point) const;

  // Does not depend on the order in which fields were met.
  std::string signature(const Axes& axes) const;

 private:
  struct Field {
    InputId input;
    u64 first_bit;
    Range range;
  };

  bool is_field(InputId id) const { return id >= job_.inputs.size(); }
  const Field& field_at(InputId id) const { return fields_[id - job_.inputs.size()]; }
  const Range& range(InputId id) const;
  NodeId field(Circuit& circuit, InputId input, u64 first_bit, u64 end_bit);

  const Job& job_;
  std::vector<Field> fields_;  // without the inputs, since each question makes its own
  std::map<std::tuple<InputId, u64, u64>, InputId> ids_;
};

}  // namespace vgpu
