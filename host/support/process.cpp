#include "support/process.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "support/files.h"
#include "support/stopping.h"
#include "support/text.h"

namespace vgpu {
namespace {

std::string read_until_closed(const Descriptor& pipe, const std::function<void(const std::string&)>& watch) {
  std::string output;
  char buffer[1 << 16];
  while (true) {
    throw_if_stopped();
    if (pollfd waiting{pipe.number(), POLLIN, 0}; poll(&waiting, 1, 50) <= 0) continue;
    const ssize_t got = read(pipe.number(), buffer, sizeof buffer);
    if (got == 0 || (got < 0 && errno != EINTR)) return output;
    if (got > 0) output.append(buffer, got);
    if (watch) watch(output);
  }
}

// A tool is often a script that starts the real program. The tool stays in this process's group, so that a terminal's
// signals reach it, and so its descendants have to be found one by one.
void kill_with_descendants(pid_t process) {
  kill(process, SIGSTOP);
  std::error_code ignored;
  for (const auto& thread : std::filesystem::directory_iterator(fmt::format("/proc/{}/task", process), ignored)) {
    std::ifstream children(thread.path() / "children");
    for (pid_t child = 0; children >> child;) kill_with_descendants(child);
  }
  kill(process, SIGKILL);
}

// Becomes the tool, or writes errno to `failure`. It runs in the parent's memory, so it makes only system calls.
[[noreturn]] void become(char** arguments, char** variables, const char* folder, int output, int failure) {
  // No handler of the parent may run here. A limit on file size must end the tool, which would otherwise leave a
  // short file and report success.
  struct sigaction by_default {};
  by_default.sa_handler = SIG_DFL;
  for (int number = 1; number < NSIG; ++number)
    if (struct sigaction now{};
        sigaction(number, nullptr, &now) == 0 && (now.sa_handler != SIG_IGN || number == SIGPIPE || number == SIGXFSZ))
      sigaction(number, &by_default, nullptr);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  // A parent that was started with a standard stream closed may hold its pipes under that number.
  output = fcntl(output, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  failure = fcntl(failure, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  close(STDIN_FILENO);
  if (open("/dev/null", O_RDONLY) == STDIN_FILENO && dup2(output, STDOUT_FILENO) >= 0 &&
      dup2(output, STDERR_FILENO) >= 0 && chdir(folder) == 0)
    execvpe(arguments[0], arguments, variables);
  const int error = errno;
  _exit(write(failure, &error, sizeof error) > 0 ? 127 : 126);
}

// The tool's id, or -1 and errno. posix_spawn cannot change the folder before glibc 2.29, and the wheel serves 2.28.
pid_t start(char** arguments, char** variables, const char* folder, int output) {
  int ends[2] = {};
  if (pipe2(ends, O_CLOEXEC) != 0) return -1;
  const Descriptor reader(ends[0]);
  Descriptor writer(ends[1]);
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  // NOLINTBEGIN(clang-analyzer-*fork): fork() would copy the page tables of a large run, and MPI forbids it.
  const pid_t child = vfork();
  if (child == 0) become(arguments, variables, folder, output, ends[1]);
  // NOLINTEND(clang-analyzer-*fork)
  int error = errno;
  writer = Descriptor();
  const bool has_failed = child < 0 || read(reader.number(), &error, sizeof error) > 0;
  if (has_failed && child > 0) waitpid(child, nullptr, 0);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  errno = error;
  return has_failed ? -1 : child;
}

}  // namespace

std::vector<std::string> command_words(const std::string& command) {
  std::error_code ignored;
  std::vector<std::string> words =
      std::filesystem::exists(command, ignored) ? std::vector{command} : split(trim(command), ' ');
  if (words.size() > 1) std::erase(words, "");
  return words;
}

std::optional<ProcessResult> run_process(std::vector<std::string> command, const std::string& folder,
                                         std::vector<std::string> further_variables,
                                         const std::function<void(const std::string&)>& watch) {
  if (command[0].find('/') != std::string::npos) command[0] = std::filesystem::absolute(command[0]);
  std::vector<char*> arguments;
  for (std::string& word : command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  std::vector<char*> variables;
  for (std::string& variable : further_variables) variables.push_back(variable.data());
  for (char** variable = environ; *variable != nullptr; ++variable) {
    const std::string_view name(*variable, std::strcspn(*variable, "=") + 1);
    if (std::ranges::none_of(further_variables, [&](const std::string& own) { return own.starts_with(name); }))
      variables.push_back(*variable);
  }
  variables.push_back(nullptr);
  int ends[2] = {};
  if (pipe2(ends, O_CLOEXEC) != 0) return std::nullopt;
  const Descriptor reader(ends[0]);
  Descriptor writer(ends[1]);

  const pid_t child = start(arguments.data(), variables.data(), folder.c_str(), writer.number());
  if (child < 0) return std::nullopt;
  writer = Descriptor();
  int status = 0;
  rusage usage{};
  const auto reap = [&] {
    while (wait4(child, &status, 0, &usage) < 0 && errno == EINTR) {
    }
  };
  ProcessResult result;
  try {
    result.output = read_until_closed(reader, watch);
  } catch (...) {
    kill_with_descendants(child);
    reap();
    throw;
  }
  reap();
  result.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  const bool is_signalled = StopScope::current() != nullptr && StopScope::current()->is_signalled();
  if (result.status == 128 + SIGINT || result.status == 128 + SIGTERM || (result.status != 0 && is_signalled))
    throw Stopped();
  result.peak_bytes = static_cast<size_t>(usage.ru_maxrss) * 1024;
  return result;
}

}  // namespace vgpu
