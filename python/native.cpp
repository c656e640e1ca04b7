// The C++ API as plain C functions, which verify_gpu/_native.py calls through ctypes. Nothing here knows of Python, so
// one build serves all its versions.
#include <deque>
#include <utility>
#include <variant>

#include "verify_gpu/run.h"

namespace verify_gpu {

// A request that owns its flag, with the arguments that some operations take beside it.
struct Call : Request {
  Call() { cancel = &is_cancelled; }

  std::atomic<bool> is_cancelled = false;
  Params secrets;
  std::vector<std::string> states;
};

// The first part names the exception that the others describe, and is empty after a success.
struct Reply {
  void add(std::string text) { parts.emplace_back(texts.emplace_back(std::move(text))); }

  std::vector<std::string_view> parts{""};
  std::deque<std::string> texts;
  std::optional<Result> result;
  Histogram histogram;
};

namespace {

using Setting = std::variant<bool, long long, std::string, Params::value_type>;

// Each returns whether the field can take the setting. A list takes its items one at a time.
template <class Field>
bool assign(Field& field, const Setting& setting) {
  if constexpr (std::is_same_v<Field, bool> || std::is_same_v<Field, std::string>) {
    if (!std::holds_alternative<Field>(setting)) return false;
    field = std::get<Field>(setting);
  } else if constexpr (std::is_same_v<Field, Params>) {
    if (!std::holds_alternative<Params::value_type>(setting)) return false;
    field.insert(std::get<Params::value_type>(setting));
  } else {
    const long long* number = std::get_if<long long>(&setting);
    if (number == nullptr || static_cast<long long>(static_cast<Field>(*number)) != *number) return false;
    field = static_cast<Field>(*number);
  }
  return true;
}

template <class Field>
bool assign(std::optional<Field>& field, const Setting& setting) {
  return assign(field.emplace(), setting);
}

template <class Item>
bool assign(std::vector<Item>& items, const Setting& setting) {
  Item item{};
  if (!assign(item, setting)) return false;
  items.push_back(std::move(item));
  return true;
}

bool set_field(Call& call, std::string_view name, const Setting& setting) {
#define FIELD(field) \
  if (name == #field) return assign(call.field, setting);
  // clang-format off
  FIELD(gadget) FIELD(text) FIELD(pipeline) FIELD(params) FIELD(yosys) FIELD(ghdl) FIELD(probes) FIELD(order)
  FIELD(verdicts) FIELD(bits) FIELD(glitches) FIELD(transitions) FIELD(expect_k) FIELD(expect_uniform)
  FIELD(expect_independent) FIELD(expect_probing) FIELD(expect_ni) FIELD(expect_sni) FIELD(expect_pini) FIELD(method)
  FIELD(backend) FIELD(devices) FIELD(threads) FIELD(effort) FIELD(memory) FIELD(fail_fast) FIELD(shard)
  FIELD(checkpoint) FIELD(checkpoint_interval) FIELD(time_limit) FIELD(json) FIELD(html) FIELD(junit) FIELD(vcd)
  FIELD(plots) FIELD(brief) FIELD(traces) FIELD(seed) FIELD(relaxed) FIELD(baseline) FIELD(sarif)
  FIELD(secrets) FIELD(states)
      // clang-format on
      return false;
}

// No exception may reach the caller.
Reply* reply_to(const std::function<void(Reply&)>& work) {
  auto reply = std::make_unique<Reply>();
  const auto fail = [&](const char* name, const std::exception& error) {
    reply->parts = {name};
    reply->add(error.what());
  };
  try {
    work(*reply);
  } catch (const SourceError& error) {
    fail("InputError", error);
    for (const std::string& part : {error.file, std::to_string(error.line), std::to_string(error.column)})
      reply->add(part);
  } catch (const InputError& error) {
    fail("InputError", error);
  } catch (const MachineError& error) {
    fail("MachineError", error);
  } catch (const Unfinished& error) {
    fail("Unfinished", error);
  } catch (const CheckFailed& error) {
    fail("CheckFailed", error);
  } catch (const std::bad_alloc& error) {
    fail("MemoryError", error);
  } catch (const std::exception& error) {
    fail("RuntimeError", error);
  }
  return reply.release();
}

// Its numbers as they lie in memory, and its wide ones as words of a text.
void add_column(const Column& column, Reply& reply) {
  const std::vector<std::int64_t>& numbers = column.numbers;
  reply.parts.emplace_back(reinterpret_cast<const char*>(numbers.data()), sizeof(std::int64_t) * numbers.size());
  std::string wide;
  for (const std::string& number : column.wide) wide += number + " ";
  reply.add(std::move(wide));
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

const char* vgpu_version() { return VGPU_VERSION; }

Call* vgpu_new_call() { return new Call; }
void vgpu_delete_call(Call* call) { delete call; }
void vgpu_cancel(Call* call) { call->is_cancelled = true; }

void vgpu_listen(Call* call, void (*listener)(double fraction, const char* text)) {
  call->on_progress = [listener](const Progress& now) { listener(now.fraction, now.text.c_str()); };
}

bool vgpu_set_flag(Call* call, const char* name, bool flag) { return set_field(*call, name, flag); }
bool vgpu_set_number(Call* call, const char* name, long long number) { return set_field(*call, name, number); }

bool vgpu_set_text(Call* call, const char* name, const char* text, size_t size) {
  return set_field(*call, name, std::string(text, size));
}

// The text is the key, and then the value.
bool vgpu_set_entry(Call* call, const char* name, const char* text, size_t key_size, size_t size) {
  return set_field(*call, name, Params::value_type({text, key_size}, {text + key_size, size - key_size}));
}

// The reply has the exit code, and keeps the result.
Reply* vgpu_run(const Call* call, const char* operation) {
  return reply_to([&, name = std::string_view(operation)](Reply& reply) {
    reply.result = name == "merge" ? merge(call->states, *call) : name == "simulate" ? simulate(*call) : run(*call);
    reply.add(std::to_string(reply.result->exit_code()));
  });
}

Reply* vgpu_format(const Reply* of_run, const char* format) {
  return reply_to([&result = *of_run->result, name = std::string_view(format)](Reply& reply) {
    reply.add(name == "json"    ? result.json()
              : name == "html"  ? result.html()
              : name == "junit" ? result.junit()
                                : result.text(name == "verbose"));
  });
}

// The reply has the column of the counts, and then each wire's name and column.
Reply* vgpu_histogram(const Call* call) {
  return reply_to([&](Reply& reply) {
    const Histogram& own = reply.histogram = histogram(*call, call->secrets);
    add_column(own.counts, reply);
    for (size_t wire = 0; wire < own.wires.size(); ++wire) {
      reply.add(own.wires[wire]);
      add_column(own.values[wire], reply);
    }
  });
}

size_t vgpu_count_parts(const Reply* reply) { return reply->parts.size(); }
size_t vgpu_size_of_part(const Reply* reply, size_t index) { return reply->parts[index].size(); }
const char* vgpu_part(const Reply* reply, size_t index) { return reply->parts[index].data(); }
void vgpu_delete_reply(Reply* reply) { delete reply; }
}
#pragma GCC visibility pop

}  // namespace verify_gpu
