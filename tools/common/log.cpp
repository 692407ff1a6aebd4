#include "tools/common/log.hpp"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

namespace nrphy {

void start_logging(const std::string& program, bool with_time) {
  spdlog::set_default_logger(spdlog::stderr_color_mt(program));
  spdlog::set_pattern(with_time ? "%H:%M:%S.%e %n: %^%l%$: %v" : "%n: %^%l%$: %v");
}

void log_info(std::string_view message) { spdlog::info(message); }
void log_warning(std::string_view message) { spdlog::warn(message); }
void log_error(std::string_view message) { spdlog::error(message); }

void log_warnings(std::span<const std::string> messages) {
  for (const std::string& message : messages) log_warning(message);
}

void show_progress(std::string_view text) {
  static const bool is_terminal = isatty(STDERR_FILENO) != 0;
  if (is_terminal) fmt::print(stderr, "\r\x1b[K{}", text);
}

}  // namespace nrphy
