#include "tools/common/log.hpp"

#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/stat.h>
#include <unistd.h>

#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

/// As systemd.exec(5) says to find out.
bool writes_to_journal(int descriptor = STDERR_FILENO) {
  const char* const stream = std::getenv("JOURNAL_STREAM");
  struct stat own {};
  return stream != nullptr && fstat(descriptor, &own) == 0 && stream == fmt::format("{}:{}", own.st_dev, own.st_ino);
}

/// The prefix of sd-daemon(3).
class JournalPriority final : public spdlog::custom_flag_formatter {
 public:
  void format(const spdlog::details::log_msg& message, const std::tm& /*time*/, spdlog::memory_buf_t& out) override {
    constexpr std::array<std::string_view, spdlog::level::n_levels> kPrefixes = {"<7>", "<7>", "<6>",
                                                                                 "<4>", "<3>", "<2>"};
    out.append(kPrefixes[message.level]);
  }
  std::unique_ptr<custom_flag_formatter> clone() const override { return std::make_unique<JournalPriority>(); }
};

}  // namespace

void start_logging(const std::string& program, bool with_time) {
  spdlog::set_default_logger(spdlog::stderr_color_mt(program));
  auto formatter = std::make_unique<spdlog::pattern_formatter>();
  formatter->add_flag<JournalPriority>('*');
  const std::string plain = with_time ? "%H:%M:%S.%e %n: %^%l%$: %v" : "%n: %^%l%$: %v";
  formatter->set_pattern(writes_to_journal() ? "%*%v" : plain);
  spdlog::set_formatter(std::move(formatter));
}

void set_log_level(std::string_view name) { spdlog::set_level(spdlog::level::from_str(std::string(name))); }

void log_debug(std::string_view message) { spdlog::debug(printable(message)); }
void log_info(std::string_view message) { spdlog::info(printable(message)); }
void log_warning(std::string_view message) { spdlog::warn(printable(message)); }
void log_error(std::string_view message) { spdlog::error(printable(message)); }

void log_warnings(std::span<const std::string> messages) {
  for (const std::string& message : messages) log_warning(message);
}

void log_bad_input(std::string_view lines) {
  for (const std::string& line : split(lines, "\n"))
    fmt::print(stderr, "{}{}\n", writes_to_journal() ? "<3>" : "", printable(line));
}

bool prints_running_figures() {
  static const bool is_journal = writes_to_journal(STDOUT_FILENO);
  return !is_journal;
}

void show_progress(std::string_view text) {
  static const bool is_terminal = isatty(STDERR_FILENO) != 0;
  if (is_terminal) fmt::print(stderr, "\r\x1b[K{}", text);
}

}  // namespace nrphy
