#include "support/process.h"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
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

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, writer.number(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, writer.number(), STDERR_FILENO);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  // A limit on file size must end the tool, which would otherwise leave a short file and report success.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t ignored_here;
  sigemptyset(&ignored_here);
  for (const int number : {SIGPIPE, SIGXFSZ}) sigaddset(&ignored_here, number);
  posix_spawnattr_setsigdefault(&attributes, &ignored_here);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
  pid_t child = 0;
  const int error = posix_spawnp(&child, arguments[0], &actions, &attributes, arguments.data(), variables.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  writer = Descriptor();
  if (error != 0) {
    errno = error;
    return std::nullopt;
  }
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
