#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "phy/dsp/text.hpp"
#include "phy/mac_link/unix_listener.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/record.hpp"
#include "tools/common/runtime_directory.hpp"
#include "tools/common/stop_signals.hpp"
#include "tools/nrphy/commands.hpp"

namespace nrphy {
namespace {

/// A daemon's answer, or why there is none.
struct StatusAnswer {
  std::string json;
  std::string page;
  std::string problem;
  bool is_absent = false;
};

StatusAnswer ask_for_status(const std::filesystem::path& directory) {
  const Descriptor caller(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0));
  const timeval patience{2, 0};
  for (const int option : {SO_RCVTIMEO, SO_SNDTIMEO})
    setsockopt(caller.get(), SOL_SOCKET, option, &patience, sizeof patience);
  const sockaddr_un address = unix_address(directory / RuntimeDirectory::kControlSocket);
  std::string text(1 << 16, '\0');
  const bool is_connected = connect(caller.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
  const ssize_t size = is_connected ? recv(caller.get(), text.data(), text.size(), 0) : -1;
  const int error = size == 0 ? ECONNRESET : errno;

  const std::string place = directory.string();
  if (size > 0) {
    text.resize(size);
    const std::size_t end = text.find('\n');
    return {text.substr(0, end), fmt::format("{}\n  {:<8} {}", text.substr(end + 1), "place", printable(place)), ""};
  }
  if (error == ENOENT || error == ECONNREFUSED || error == ECONNRESET)
    return {"", "", "no nrphyd runs in " + place, true};
  if (error == EAGAIN) return {"", "", "the nrphyd in " + place + " does not answer: it is stopped, or it hangs"};
  return {"", "",
          fmt::format("{}: {}{}", place, std::strerror(error), error == EACCES ? ". Join its group, or use sudo" : "")};
}

/// Returns whether there are daemons, and all answered.
bool show_status(const StatusOptions& options) {
  std::vector<StatusAnswer> answers;
  if (options.runtime_dir.empty()) {
    for (const std::filesystem::path& directory : usual_runtime_directories())
      answers.push_back(ask_for_status(directory));
    std::erase_if(answers, [](const StatusAnswer& answer) { return answer.is_absent; });
    if (answers.empty())
      answers.push_back({"", "", "no nrphyd runs in the usual places. Name another with --runtime-dir"});
  } else {
    answers.push_back(ask_for_status(options.runtime_dir));
  }

  if (options.watch && !options.json && isatty(STDOUT_FILENO) != 0) print_line("\x1b[H\x1b[2J");
  for (const StatusAnswer& answer : answers)
    answer.problem.empty() ? print_line(options.json ? answer.json : answer.page) : log_error(answer.problem);
  return std::ranges::all_of(answers, [](const StatusAnswer& answer) { return answer.problem.empty(); });
}

}  // namespace

int report_status(const StatusOptions& options) {
  if (!options.watch) return show_status(options) ? kExitDone : kExitFailed;
  defer_stop_signals();
  do {
    show_status(options);
  } while (!wait_for_stop_signal(std::chrono::seconds(1)));
  return kExitDone;
}

}  // namespace nrphy
