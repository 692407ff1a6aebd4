#include "config/config.hpp"
#include "tools/common/command_line.hpp"
#include "tools/common/driver_log.hpp"
#include "tools/nrphyd/check.hpp"
#include "tools/nrphyd/daemon.hpp"

namespace nrphy {
namespace {

int daemon_main(int argc, char** argv) {
  CLI::App app("Runs a 5G NR physical layer in real time, as a gNB or a UE, or either end of a broadcast.", "nrphyd");
  app.footer("Example:\n  nrphyd --config config/examples/gnb.yaml --set cell.pci=7 --duration 10s");

  bool check = false;
  RunOptions options;
  add_configuration(app, options.config, options.overrides)->required();
  app.add_flag("--check", check, "Validate, print every derived value, and exit");
  add_parsed(app, "--duration", "TIME", options.duration, parse_positive_duration, "Stop after this much radio time");
  app.add_flag("--back-off", options.backs_off,
               "After a run that failed, wait before starting: 1s, then twice as long");
  app.add_flag("--json", options.json, "Print JSON Lines, with the summary last");
  if (const std::optional<int> status = parse_command_line(app, argc, argv)) return *status;

  start_logging("nrphyd", !check);
  log_driver_messages();
  options.document = document_of(options.config, options.overrides);
  const Config config = read_config(options.document);
  set_log_level(config.log_level);
  log_warnings(config.notes);
  if (!check) return run_daemon(config, options);
  print_check(config, options.json);
  return kExitDone;
}

}  // namespace
}  // namespace nrphy

int main(int argc, char** argv) {
  return nrphy::run_program([&] { return nrphy::daemon_main(argc, argv); });
}
