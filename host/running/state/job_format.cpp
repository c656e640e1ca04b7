#include "running/state/job_format.h"

#include <algorithm>
#include <unordered_map>

#include "support/bytes.h"
#include "support/errors.h"

namespace vgpu {
namespace {

// The bytes are two texts: what is asked, and the labels that only say where it was written.
class JobWriter {
 public:
  void write(const Job& job) {
    labels_.text(job.name);
    list(job.params, [&](const auto& param) {
      body_.text(param.first);
      body_.big(param.second);
    });
    list(job.inputs, [&](const Input& input) {
      body_.text(input.name);
      body_.number(input.is_secret);
      range(input.range);
    });
    const std::unordered_map<NodeId, size_t> numbers = circuit(job);
    list(job.wires, [&](const Wire& wire) {
      body_.text(wire.name);
      body_.number(numbers.at(wire.node));
      range(wire.range);
      body_.number(wire.is_net);
      labels_.text(wire.location);
    });
    list(job.probes, [&](const Probe& probe) {
      list(probe.wires, [&](size_t wire) { body_.number(wire); });
      body_.number(probe.is_reported);
    });
    list(job.guards, [&](const Guard& guard) {
      for (const size_t number : {static_cast<size_t>(guard.kind), numbers.at(guard.violated), guard.wire, guard.stage})
        body_.number(number);
      labels_.text(guard.name);
      labels_.text(guard.location);
    });
    list(job.expectations, [&](const Expectation& expectation) {
      body_.number(static_cast<u8>(expectation.kind));
      body_.number(expectation.probe);
      body_.big(expectation.k.numerator);
      body_.big(expectation.k.denominator);
      labels_.text(expectation.name);
    });
    body_.number(job.has_design);
    list(job.stages, [&](const Stage& stage) { write(*stage); });
  }

  // Release 1.0 ends its labels before these, and reads no further.
  void write_remarks(const Job& job) {
    labels_.number(job.skipped.size());
    for (const auto& [name, reason] : job.skipped) {
      labels_.text(name);
      labels_.text(reason);
    }
    labels_.number(job.warnings.size());
    for (const std::string& warning : job.warnings) labels_.text(warning);
    labels_.number(job.asks_only_verdicts);
  }

  std::string bytes() const {
    ByteWriter both;
    both.text(body_.bytes());
    both.text(labels_.bytes());
    return both.bytes();
  }

 private:
  template <class Items, class Write>
  void list(const Items& items, const Write& write_item) {
    body_.number(items.size());
    for (const auto& item : items) write_item(item);
  }

  void range(const Range& range) {
    body_.big(range.lo);
    body_.big(range.hi);
  }

  // Nodes are numbered as a depth-first walk finishes them, so the order in which they were built does not matter.
  std::unordered_map<NodeId, size_t> circuit(const Job& job) {
    std::unordered_map<NodeId, size_t> numbers;
    std::vector<NodeId> order;
    const auto walk = [&](NodeId root) {
      for (std::vector<NodeId> path{root}; !path.empty();) {
        const auto operands = job.circuit[path.back()].used_operands();
        const auto next = std::ranges::find_if(operands, [&](NodeId id) { return !numbers.contains(id); });
        if (next != operands.end()) {
          path.push_back(*next);
          continue;
        }
        if (numbers.emplace(path.back(), order.size()).second) order.push_back(path.back());
        path.pop_back();
      }
    };
    for (const Wire& wire : job.wires) walk(wire.node);
    for (const Guard& guard : job.guards) walk(guard.violated);
    list(order, [&](NodeId id) {
      const Node& node = job.circuit[id];
      body_.number(static_cast<u8>(node.op));
      for (const NodeId operand : node.used_operands()) body_.number(numbers[operand]);
      if (node.op == Op::constant) body_.big(node.range.lo);
      if (node.op == Op::input) body_.number(node.index);
      if (node.op == Op::lookup) list(*job.circuit.table(node), [&](u128 entry) { body_.number(entry); });
    });
    return numbers;
  }

  ByteWriter body_;
  ByteWriter labels_;
};

class JobReader {
 public:
  JobReader(std::string_view body, std::string_view labels) : body_(body), labels_(labels) {}

  Job read(bool is_stage) {
    Job job;
    job.name = labels_.text();
    list([&] { job.params.push_back({body_.text(), body_.big()}); });
    list([&] { job.inputs.push_back({body_.text(), body_.flag(), range()}); });
    std::vector<NodeId> nodes;
    const auto node = [&] { return nodes[body_.below(nodes.size())]; };
    list([&] { nodes.push_back(read_node(job, node)); });
    list([&] {
      job.wires.push_back(
          {.name = body_.text(), .node = node(), .range = range(), .location = labels_.text(), .is_net = body_.flag()});
    });
    list([&] {
      std::vector<size_t> members;
      list([&] { members.push_back(body_.below(job.wires.size())); });
      job.probes.push_back(job.make_probe(members, body_.flag()));
    });
    list([&] {
      job.guards.push_back({.kind = static_cast<Guard::Kind>(body_.below(3)),
                            .name = labels_.text(),
                            .violated = node(),
                            .location = labels_.text(),
                            .wire = body_.below(job.wires.size() + 1),
                            .stage = body_.below(job.inputs.size() + 1)});
    });
    list([&] {
      job.expectations.push_back({.kind = static_cast<Expectation::Kind>(body_.below(3)),
                                  .name = labels_.text(),
                                  .probe = body_.below(job.probes.size()),
                                  .k = {body_.big(), body_.big()}});
    });
    job.has_design = body_.flag();
    list([&] {
      if (is_stage) throw InputError("it has a stage within a stage");
      job.stages.push_back(std::make_shared<Job>(read(true)));
    });
    return job;
  }

  // False in a state of release 1.0.
  bool read_remarks(Job& job) {
    if (labels_.at_end()) return false;
    for (u64 left = labels_.number(); left > 0; --left) job.skipped.push_back({labels_.text(), labels_.text()});
    for (u64 left = labels_.number(); left > 0; --left) job.warnings.push_back(labels_.text());
    job.asks_only_verdicts = !labels_.at_end() && labels_.flag();
    return true;
  }

 private:
  template <class Read>
  void list(const Read& read_item) {
    for (u64 left = body_.number(); left > 0; --left) read_item();
  }

  Range range() {
    Range range{body_.big(), body_.big()};
    if (range.hi < range.lo) throw InputError("it has an empty range");
    return range;
  }

  template <class ReadOperand>
  NodeId read_node(Job& job, const ReadOperand& operand) {
    const auto op = static_cast<Op>(body_.below(static_cast<u8>(Op::rank)));
    std::array<NodeId, 3> operands{};
    std::generate_n(operands.begin(), operand_count(op), operand);
    if (op == Op::constant) return job.circuit.constant(body_.big());
    if (op == Op::input) {
      const auto id = static_cast<InputId>(body_.below(job.inputs.size()));
      return job.circuit.input(id, job.inputs[id].range);
    }
    if (op != Op::lookup) return job.circuit.make(op, operands[0], operands[1], operands[2]);
    auto table = std::make_shared<Table>();
    list([&] { table->push_back(body_.wide_number()); });
    if (table->empty()) throw InputError("it has an empty table");
    return job.circuit.from_table(op, table, operands[0]);
  }

  ByteReader body_;
  ByteReader labels_;
};

}  // namespace

std::string write_job(const Job& job) {
  JobWriter writer;
  writer.write(job);
  writer.write_remarks(job);
  return writer.bytes();
}

Job read_job(std::string_view bytes) {
  ByteReader both(bytes);
  const std::string body = both.text();
  const std::string labels = both.text();
  JobReader reader(body, labels);
  Job job = reader.read(false);
  job.predates_coverage = !reader.read_remarks(job) && job.holds_a_design();
  return job;
}

std::string job_identity(std::string_view bytes) { return ByteReader(bytes).text(); }

}  // namespace vgpu
