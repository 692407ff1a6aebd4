#include "tests/support/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>

#include <csignal>
#include <thread>

#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

std::vector<char*> pointers_to(Arguments& words) {
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  return pointers;
}

template <typename Condition>
bool eventually(std::chrono::seconds limit, Condition condition) {
  for (const auto end = std::chrono::steady_clock::now() + limit; !condition(); std::this_thread::sleep_for(2ms)) {
    if (std::chrono::steady_clock::now() > end) return false;
  }
  return true;
}

}  // namespace

std::vector<Json> Outcome::records(const std::string& type) const {
  std::vector<Json> found;
  for (const std::string& line : split(out, "\n")) {
    Json record = Json::parse(line);
    if (type.empty() || record.at("type") == type) found.push_back(std::move(record));
  }
  return found;
}

std::string program_path(const std::string& name) { return name.starts_with('/') ? name : NRPHY_BIN_DIR "/" + name; }

Arguments with_settings(Arguments command, const Arguments& assignments) {
  for (const std::string& assignment : assignments) command.insert(command.end(), {"--set", assignment});
  return command;
}

Process::Process(const Arguments& command, const Arguments& environment) {
  Arguments words = command;
  words.front() = program_path(words.front());
  // The programs must need no environment. The cache only saves planning FFTs again.
  Arguments variables = environment;
  variables.emplace_back("CACHE_DIRECTORY=" NRPHY_BIN_DIR "/../cache");

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, (directory_ / "out").c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_addopen(&files, STDERR_FILENO, (directory_ / "err").c_str(), O_WRONLY | O_CREAT, 0600);
  const int error = posix_spawn(&pid_, words.front().c_str(), &files, nullptr, pointers_to(words).data(),
                                pointers_to(variables).data());
  posix_spawn_file_actions_destroy(&files);
  if (error != 0) throw std::system_error(error, std::generic_category(), words.front());
}

Process::~Process() {
  if (pid_ == 0) return;
  signal(SIGKILL);
  waitpid(pid_, nullptr, 0);
}

void Process::signal(int number) const {
  if (pid_ != 0) kill(pid_, number);
}

std::size_t Process::count(const std::string& text) const {
  const std::string all = output();
  std::size_t seen = 0;
  for (std::size_t at = all.find(text); at != std::string::npos; at = all.find(text, at + 1)) ++seen;
  return seen;
}

bool Process::prints(const std::string& text, std::size_t times) const {
  return eventually(60s, [&] { return count(text) >= times; });
}

Outcome Process::finish() {
  Outcome outcome;
  int status = 0;
  if (eventually(120s, [&] { return waitpid(pid_, &status, WNOHANG) == pid_; })) {
    pid_ = 0;
    outcome.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  outcome.out = contents_of(directory_ / "out");
  outcome.err = contents_of(directory_ / "err");
  return outcome;
}

}  // namespace nrphy
