#include "cli/signals.h"

#include <unistd.h>

#include <csignal>
#include <ctime>

#include "support/stopping.h"

namespace vgpu {
namespace {

std::atomic<bool> stop_requested = false;
std::atomic<std::time_t> first_signal = 0;

// `timeout` and `mpirun` may deliver one request twice, so only a Ctrl-C that comes seconds later ends it at once.
void on_signal(int number) {
  constexpr int not_finished = 3;
  const std::time_t now = std::time(nullptr);
  if (!stop_requested.exchange(true)) {
    first_signal = now;
  } else if (number == SIGINT && first_signal != 0 && now > first_signal + 2) {
    _exit(not_finished);
  }
}

void handle_stop_signals(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // Under nohup a run goes on when its terminal closes.
  if (struct sigaction old{}; sigaction(SIGHUP, nullptr, &old) == 0 && old.sa_handler != SIG_IGN)
    sigaction(SIGHUP, &action, nullptr);
}

}  // namespace

const std::atomic<bool>& stop_on_signals() {
  handle_stop_signals(on_signal);
  return stop_requested;
}

void end_on_signals() {
  handle_stop_signals(SIG_DFL);
  if (stop_requested) throw Stopped();
}

void ignore_write_signals() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace vgpu
