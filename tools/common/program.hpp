#pragma once

#include <functional>

namespace nrphy {

inline constexpr int kExitDone = 0;
/// It ran but found nothing, or failed at run time.
inline constexpr int kExitFailed = 1;
/// Bad usage, configuration or input.
inline constexpr int kExitBadInput = 2;

/// Runs a program's body, and turns what it throws into a message and an exit status.
int run_program(const std::function<int()>& body) noexcept;

}  // namespace nrphy
