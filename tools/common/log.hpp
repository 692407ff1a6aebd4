#pragma once

#include <span>
#include <string>
#include <string_view>

// Logs go to standard error, a line each, and under systemd with their priorities.
// Never call these on a real-time thread.
namespace nrphy {

void start_logging(const std::string& program, bool with_time);

/// "debug", "info", "warning" or "error".
void set_log_level(std::string_view name);

void log_debug(std::string_view message);
void log_info(std::string_view message);
void log_warning(std::string_view message);
void log_warnings(std::span<const std::string> messages);
void log_error(std::string_view message);
/// Bare, so that an editor can follow "file:line:".
void log_bad_input(std::string_view lines);

/// False if standard output is the journal, which a line every second would flood.
bool prints_running_figures();

/// A line on a terminal that each call overwrites; nothing anywhere else. An empty text clears it.
void show_progress(std::string_view text);

}  // namespace nrphy
