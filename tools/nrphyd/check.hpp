#pragma once

#include "config/config.hpp"

namespace nrphy {

/// Prints every derived value, as a table or as one `config` record.
void print_check(const Config& config, bool json);

}  // namespace nrphy
