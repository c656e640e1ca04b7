#include "cli/signals.h"

#include <unistd.h>

#include <csignal>
#include <ctime>
#include <mutex>
#include <thread>

#include "support/stopping.h"

namespace vgpu {
namespace {

std::atomic<bool> stop_requested = false;
std::atomic<bool> ends_at_once = false;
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

void handle_stop_signals(void (*handler)(int), sigset_t& handled) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigemptyset(&handled);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    // Under nohup a run goes on when its terminal closes.
    if (struct sigaction old{}; number == SIGHUP && sigaction(number, nullptr, &old) == 0 && old.sa_handler == SIG_IGN)
      continue;
    sigaction(number, &action, nullptr);
    sigaddset(&handled, number);
  }
}

void wait_for_signals(sigset_t handled) {
  for (int number = 0; sigwait(&handled, &number) == 0;) {
    on_signal(number);
    if (!ends_at_once) continue;
    pthread_sigmask(SIG_UNBLOCK, &handled, nullptr);
    std::raise(number);
  }
}

}  // namespace

// While NVRTC compiles, it has handlers of its own that end the process. So all later threads block the signals, and
// one waits for them. The handler serves the threads that MPI has started before.
const std::atomic<bool>& stop_on_signals() {
  static std::once_flag once;
  std::call_once(once, [] {
    sigset_t handled;
    handle_stop_signals(on_signal, handled);
    pthread_sigmask(SIG_BLOCK, &handled, nullptr);
    std::thread(wait_for_signals, handled).detach();
  });
  return stop_requested;
}

void end_on_signals() {
  sigset_t handled;
  handle_stop_signals(SIG_DFL, handled);
  ends_at_once = true;
  if (stop_requested) throw Stopped();
}

void ignore_write_signals() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace vgpu
