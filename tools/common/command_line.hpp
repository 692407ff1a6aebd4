#pragma once

#include <CLI/CLI.hpp>
#include <optional>
#include <string>
#include <vector>

#include "phy/dsp/error.hpp"
#include "phy/dsp/units.hpp"
#include "tools/common/program.hpp"

// What the programs' command lines share.
namespace nrphy {

template <typename Parse>
auto parse_option(const std::string& name, const std::string& text, Parse parse) {
  try {
    return parse(text);
  } catch (const InputError& error) {
    throw CLI::ValidationError(name, error.what());
  }
}

/// An option whose text goes through one of the project's parsers.
template <typename T, typename Parse>
CLI::Option* add_parsed(CLI::App& app, const std::string& name, const std::string& type, T& target, Parse parse,
                        const std::string& help) {
  const auto assign = [name, &target, parse](const std::string& text) { target = parse_option(name, text, parse); };
  return app.add_option_function<std::string>(name, assign, help)->type_name(type);
}

/// The same for an option that may repeat, or take several values.
template <typename T, typename Parse>
CLI::Option* add_each(CLI::App& app, const std::string& name, const std::string& type, std::vector<T>& target,
                      Parse parse, const std::string& help) {
  const auto append = [name, &target, parse](const std::vector<std::string>& texts) {
    for (const std::string& text : texts) target.push_back(parse_option(name, text, parse));
  };
  return app.add_option_function<std::vector<std::string>>(name, append, help)->type_name(type);
}

inline Duration parse_positive_duration(const std::string& text) {
  const Duration duration = parse_duration(text);
  if (duration <= Duration{}) throw InputError("it must be longer than zero");
  return duration;
}

/// Adds --config and --set, and returns the former.
inline CLI::Option* add_configuration(CLI::App& app, std::string& path, std::vector<std::string>& overrides) {
  CLI::Option* const config = app.add_option("--config", path, "The configuration, in YAML")->type_name("FILE");
  app.add_option("--set", overrides, "Override one key; may repeat")->type_name("KEY=VALUE")->allow_extra_args(false);
  return config;
}

/// Returns an exit status if the program is to end here: after --help, --version or bad usage.
inline std::optional<int> parse_command_line(CLI::App& app, int argc, char** argv) {
  app.set_version_flag("--version", app.get_name() + " " NRPHY_VERSION);
  try {
    app.parse(argc, argv);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kExitDone : kExitBadInput;
  }
}

}  // namespace nrphy
