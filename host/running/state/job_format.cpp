#include "running/state/job_format.h"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "running/state/sign_off_format.h"
#include "support/bytes.h"
#include "support/errors.h"

namespace vgpu {
namespace {

// What format 1 has no field for. A job that uses none of these has the identity that it had there. State files store
// these numbers.
enum class Extra : u8 {
  end,
  public_input,
  wire_without_range,
  unnamed_wire,
  sharing,
  output,
  notion,
  surface,
  cut_short,
  left_open,
  stand_in,
  timetable,
  early_row,
  representative,
  substitute,
};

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
    if (!job.timetable.cycles.empty() || !job.substitutes.empty()) node_numbers_ = numbers;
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

  void write_extras(const Job& job) {
    const auto numbers = [&](const auto& items) { list(items, [&](size_t item) { body_.number(item); }); };
    for (size_t id = 0; id < job.inputs.size(); ++id) {
      if (job.inputs[id].is_public) extra(Extra::public_input, id);
      if (job.inputs[id].is_representative) extra(Extra::representative, id);
    }
    for (const auto& [secret, node] : job.substitutes) {
      extra(Extra::substitute, secret);
      body_.number(node_numbers_.at(node));
    }
    for (size_t index = 0; index < job.wires.size(); ++index) {
      if (!job.wires[index].has_declared_range) extra(Extra::wire_without_range, index);
      if (job.wires[index].is_unnamed) extra(Extra::unnamed_wire, index);
    }
    if (job.cut_short_at) extra(Extra::cut_short, *job.cut_short_at);
    for (size_t index = 0; index < job.probes.size(); ++index) {
      if (job.probes[index].is_left_open()) extra(Extra::left_open, index);
      if (job.probes[index].is_stand_in()) extra(Extra::stand_in, index);
    }
    if (!job.timetable.cycles.empty()) timetable(job.timetable);
    for (const Sharing& sharing : job.sharings) {
      extra(Extra::sharing, 0);
      body_.text(sharing.name);
      numbers(sharing.shares);
    }
    for (const std::vector<size_t>& output : job.outputs) {
      extra(Extra::output, 0);
      numbers(output);
    }
    for (const Job* last = nullptr; const Notion& notion : job.notions) {
      if (std::exchange(last, notion.surface.get()) != notion.surface.get()) {
        extra(Extra::surface, 0);
        write(*last);
        write_extras(*last);
        extra(Extra::end, 0);
      }
      extra(Extra::notion, notion.order);
      body_.number(static_cast<u8>(notion.kind));
    }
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

  // They only say how answers are reported, so they are labels too.
  void write_placements(const Job& job) {
    const auto numbers = [&](const std::vector<size_t>& items) {
      labels_.number(items.size());
      for (const size_t item : items) labels_.number(item);
    };
    std::vector<size_t> model{job.model.bits, job.model.glitches, job.model.transitions, job.model.cycles,
                              job.model.is_pipelined};
    if (job.model.is_relaxed) model.push_back(1);
    numbers(model);
    numbers(job.share_wires);
    for (const Probe& probe : job.probes) {
      numbers(probe.placement ? probe.placement->subjects : std::vector<size_t>());
      if (!probe.placement) continue;
      labels_.number(probe.placement->cycle ? *probe.placement->cycle + 1 : 0);
      labels_.number(probe.placement->repeats_previous);
      numbers(probe.placement->feeders);
    }
    for (const Job* last = nullptr; const Notion& notion : job.notions) {
      if (std::exchange(last, notion.surface.get()) != notion.surface.get()) write_placements(*last);
    }
  }

  void write_revision(const Job& job) { labels_.number(job.reader_revision); }

  std::string bytes(const Job& job) {
    write_sign_off(job, labels_);
    ByteWriter both;
    both.text(body_.bytes());
    both.text(labels_.bytes());
    return both.bytes();
  }

 private:
  void extra(Extra kind, size_t number) {
    body_.number(static_cast<u8>(kind));
    body_.number(number);
  }

  template <class Items, class Write>
  void list(const Items& items, const Write& write_item) {
    body_.number(items.size());
    for (const auto& item : items) write_item(item);
  }

  void range(const Range& range) {
    body_.big(range.lo);
    body_.big(range.hi);
  }

  void timetable(const Timetable& table) {
    const auto numbers = [&](std::initializer_list<size_t> items) {
      for (const size_t item : items) body_.number(item);
    };
    extra(Extra::timetable, table.signals);
    list(table.sights, [&](const auto& sight) { list(sight, [&](u32 signal) { body_.number(signal); }); });
    list(table.sight_of_probe, [&](const auto& entry) { numbers({entry.first, entry.second}); });
    list(table.cycles, [&](const auto& stretches) {
      list(stretches, [&](const Timetable::Stretch& own) {
        numbers({own.first, own.step, node_numbers_.at(own.head.node), own.head.index});
      });
    });
    list(table.feeds, [&](const auto& entry) {
      numbers({entry.first.first, entry.first.second});
      list(entry.second, [&](NodeId node) { body_.number(node_numbers_.at(node)); });
    });
    for (const u32 row : table.early_rows) extra(Extra::early_row, row);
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
    for_each_node(job.timetable, walk);
    for (const auto& entry : job.substitutes) walk(entry.second);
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
  std::unordered_map<NodeId, size_t> node_numbers_;  // of the last job that has a timetable or substitutes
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
    nodes_ = std::move(nodes);
    return job;
  }

  void read_extras(Job& job, bool is_surface) {
    std::shared_ptr<Job> surface;
    while (is_surface || !body_.at_end()) {
      switch (static_cast<Extra>(body_.below(static_cast<u8>(Extra::substitute) + 1))) {
        case Extra::end:
          body_.number();
          return;
        case Extra::public_input:
          job.inputs[body_.below(job.inputs.size())].is_public = true;
          break;
        case Extra::representative:
          job.inputs[body_.below(job.inputs.size())].is_representative = true;
          break;
        case Extra::substitute: {
          NodeId& substitute = job.substitutes[body_.below(job.inputs.size())];
          substitute = nodes_[body_.below(nodes_.size())];
          break;
        }
        case Extra::wire_without_range:
          job.wires[body_.below(job.wires.size())].has_declared_range = false;
          break;
        case Extra::unnamed_wire:
          job.wires[body_.below(job.wires.size())].is_unnamed = true;
          break;
        case Extra::cut_short:
          job.cut_short_at = body_.below(u64{1} << 31);
          break;
        case Extra::left_open:
          placement_of(job).is_left_open = true;
          break;
        case Extra::stand_in:
          placement_of(job).is_stand_in = true;
          break;
        case Extra::timetable:
          if (is_surface) throw InputError("it has a timetable within a notion");
          read_timetable(job);
          break;
        case Extra::early_row:
          job.timetable.early_rows.push_back(body_.below(job.timetable.cycles.size()));
          break;
        case Extra::sharing:
          body_.number();
          job.sharings.push_back({body_.text()});
          list([&] { job.sharings.back().shares.push_back(body_.below(job.inputs.size())); });
          break;
        case Extra::output:
          body_.number();
          job.outputs.emplace_back();
          list([&] { job.outputs.back().push_back(body_.below(job.probes.size())); });
          break;
        case Extra::surface:
          if (is_surface || body_.number() != 0) throw InputError("it has a notion within a notion");
          surface = surfaces_.emplace_back(std::make_shared<Job>(read(true)));
          read_extras(*surface, true);
          break;
        case Extra::notion:
          if (!surface) throw InputError("it has a notion without probes");
          job.notions.push_back({.order = body_.below(1000), .surface = surface});
          job.notions.back().kind = static_cast<Notion::Kind>(body_.below(4));
      }
    }
  }

  // False in a state of release 1.0.
  bool read_remarks(Job& job) {
    if (labels_.at_end()) return false;
    for (u64 left = labels_.number(); left > 0; --left) job.skipped.push_back({labels_.text(), labels_.text()});
    for (u64 left = labels_.number(); left > 0; --left) job.warnings.push_back(labels_.text());
    job.asks_only_verdicts = !labels_.at_end() && labels_.flag();
    return true;
  }

  void read_placements(Job& job) {
    if (labels_.at_end()) return;
    read_own_placements(job);
    for (const std::shared_ptr<Job>& surface : surfaces_) read_own_placements(*surface);
  }

  // Only the labels that it has tell how old a job without one is.
  u32 read_revision(bool has_remarks) { return labels_.at_end() ? (has_remarks ? 1 : 0) : labels_.below(u64{1} << 31); }

  ByteReader& labels() { return labels_; }

 private:
  Placement& placement_of(Job& job) {
    std::optional<Placement>& placement = job.probes[body_.below(job.probes.size())].placement;
    return placement ? *placement : placement.emplace();
  }

  void read_timetable(Job& job) {
    Timetable& table = job.timetable;
    const auto below = [&](u64 limit) { return static_cast<u32>(body_.below(limit)); };
    const auto node = [&] { return nodes_[below(nodes_.size())]; };
    table.signals = below(u64{1} << 28);
    list([&] {
      table.sights.emplace_back();
      list([&] { table.sights.back().push_back(below(table.signals)); });
    });
    list([&] { table.sight_of_probe.insert({below(job.probes.size()), below(table.sights.size())}); });
    list([&] {
      std::vector<Timetable::Stretch>& stretches = table.cycles.emplace_back();
      list([&] {
        stretches.push_back({below(stretches.empty() ? 1 : table.signals), below(2), {node(), below(1 << 30)}});
      });
      if (stretches.empty() && table.signals != 0) throw InputError("it has a cycle without signals");
    });
    list([&] {
      std::vector<NodeId>& nodes = table.feeds[{below(table.cycles.size()), below(table.signals)}];
      list([&] { nodes.push_back(node()); });
    });
  }

  void read_own_placements(Job& job) {
    constexpr u64 cycle_limit = u64{1} << 31;
    const auto numbers = [&](u64 limit) {
      std::vector<size_t> items;
      for (u64 left = labels_.number(); left > 0; --left) items.push_back(labels_.below(limit));
      return items;
    };
    const std::vector<size_t> model = numbers(cycle_limit);
    if (model.size() < 4 || model.size() > 6) throw InputError("its probing model is unknown");
    job.model = {model[0] != 0,
                 model[1] != 0,
                 model[2] != 0,
                 static_cast<u32>(model[3]),
                 model.size() > 4 && model[4] != 0,
                 model.size() > 5 && model[5] != 0};
    job.share_wires = numbers(job.wires.size());
    for (Probe& probe : job.probes) {
      Placement placement{numbers(job.wires.size())};
      if (placement.subjects.empty()) continue;
      if (const u64 cycle = labels_.below(cycle_limit); cycle != 0) placement.cycle = cycle - 1;
      placement.repeats_previous = labels_.flag() && &probe != job.probes.data();
      placement.feeders = numbers(job.probes.size());
      std::tie(placement.is_left_open, placement.is_stand_in) = std::pair(probe.is_left_open(), probe.is_stand_in());
      probe = job.make_probe(probe.wires, probe.is_reported, std::move(placement));
    }
  }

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
  std::vector<std::shared_ptr<Job>> surfaces_;
  std::vector<NodeId> nodes_;  // of the job that was read last, whose extras come next
};

}  // namespace

std::string write_job(const Job& job) {
  JobWriter writer;
  writer.write(job);
  writer.write_remarks(job);
  writer.write_extras(job);
  writer.write_placements(job);
  writer.write_revision(job);
  return writer.bytes(job);
}

Job read_job(std::string_view bytes) {
  ByteReader both(bytes);
  const std::string body = both.text();
  const std::string labels = both.text();
  JobReader reader(body, labels);
  Job job = reader.read(false);
  const bool has_remarks = reader.read_remarks(job);
  reader.read_extras(job, false);
  reader.read_placements(job);
  job.reader_revision = reader.read_revision(has_remarks);
  read_sign_off(reader.labels(), job);
  job.name_probes_apart();
  return job;
}

std::string job_identity(std::string_view bytes) { return ByteReader(bytes).text(); }

}  // namespace vgpu
