#pragma once

#include <stdexcept>

namespace nrphy {

/// What the caller supplied cannot be used. The message names the cause; programs exit with status 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An InputError in a configuration or in a constructor's parameters.
class ConfigError : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace nrphy
