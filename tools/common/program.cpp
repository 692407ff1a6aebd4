#include "tools/common/program.hpp"

#include <cstdio>
#include <cstring>

#include "phy/dsp/error.hpp"
#include "tools/common/log.hpp"

namespace nrphy {

int run_program(const std::function<int()>& body) noexcept {
  try {
    const int status = body();
    if (std::fflush(stdout) != 0) throw std::runtime_error(std::string("standard output: ") + std::strerror(errno));
    return status;
  } catch (const InputError& error) {
    show_progress("");
    log_bad_input(error.what());
    return kExitBadInput;
  } catch (const std::exception& error) {
    show_progress("");
    log_error(error.what());
    return kExitFailed;
  }
}

}  // namespace nrphy
