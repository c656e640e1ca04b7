#include <cstdio>

#include "cli/commands.h"
#include "cli/signals.h"
#include "requests/settings.h"
#include "running/commands/histogram.h"
#include "running/commands/ranks.h"
#include "support/encoding.h"
#include "support/errors.h"
#include "support/log.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

enum ExitCode { check_failed = 1, bad_input = 2, not_finished = 3, machine_failed = 4 };

// An error in a file starts with its place, where editors look for it.
int fail(ExitCode code, std::string_view message) {
  const bool has_place = message.find(": error: ") < message.find('\n');
  std::fprintf(stderr, "%s%s\n", has_place ? "" : "verify-gpu: error: ", printable(message).c_str());
  return code;
}

template <class Action>
int with_exit_code(const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    return fail(bad_input, error.what());
  } catch (const CheckFailed& error) {
    return fail(check_failed, error.what());
  } catch (const Unfinished& error) {
    return fail(not_finished, error.what());
  } catch (const Stopped&) {
    return fail(
        not_finished,
        "the time limit passed, the memory ran out, or a signal came, before the gadget and its design were read");
  } catch (const std::bad_alloc&) {
    return fail(machine_failed, "out of memory");
  } catch (const std::exception& error) {
    return fail(machine_failed, error.what());
  }
}

int run_command(const Arguments& args, const Cluster& cluster) {
  switch (args.command) {
    case Arguments::Command::histogram:
      return run_histogram(args);
    case Arguments::Command::merge:
      return run_merge(args);
    case Arguments::Command::init:
      return run_init(args);
    case Arguments::Command::reproduce:
      return run_reproduce(args);
    default:
      return run_verify(args, cluster);
  }
}

int run(int count, const char* const* words) {
  const auto args = parse_arguments(count, words);
  if (!args) return 0;
  set_log_level(args->quiet ? LogLevel::quiet : args->verbose ? LogLevel::verbose : LogLevel::normal);
  const MemoryLimit memory(memory_of(*args));
  // Listing is no job, and each node has its own devices.
  if (args->command == Arguments::Command::gadgets) return run_gadgets(*args);
  if (args->command == Arguments::Command::devices) return run_devices(*args);
  const Cluster cluster(args->shard);
  if (cluster.rank() != 0) {
    set_log_level(LogLevel::silent);
    run_helper_rank(*args, cluster);
    return 0;
  }
  const int code = with_exit_code([&] { return run_command(*args, cluster); });
  dismiss_ranks(cluster);
  return code;
}

}  // namespace
}  // namespace vgpu

int main(int count, char** words) {
  vgpu::ignore_write_signals();
  return vgpu::with_exit_code([&] { return vgpu::run(count, words); });
}
