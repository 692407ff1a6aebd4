#include "config/config.hpp"
#include "config/parsers.hpp"
#include "tools/common/command_line.hpp"
#include "tools/common/driver_log.hpp"
#include "tools/common/stub_options.hpp"
#include "tools/doctor/doctor.hpp"
#include "tools/nrphy/broadcast_commands.hpp"
#include "tools/nrphy/commands.hpp"
#include "tools/sim/broadcast_sim.hpp"
#include "tools/sim/sim.hpp"

namespace nrphy {
namespace {

Hertz parse_rate(const std::string& text) {
  const Hertz rate = parse_frequency(text);
  if (rate < 1_kHz) throw InputError("it is too low; is a unit missing, as in 15.36M?");
  return rate;
}

double parse_cfo_range(const std::string& text) {
  const double ppm = parse_ppm(text);
  if (ppm < 0 || ppm > kLargestCfoPpm) throw InputError("use 0ppm to 100ppm");
  return ppm;
}

void add_output(CLI::App& command, Duration& duration, std::string& output) {
  add_parsed(command, "--duration", "TIME", duration, parse_positive_duration, "The recording's length")->required();
  command.add_option("--output", output, "Write BASE.sigmf-meta and BASE.sigmf-data")->type_name("BASE")->required();
}

CLI::Option* add_radio(CLI::App& command, RadioConfig& radio) {
  CLI::Option* const device =
      command.add_option("--radio", radio.device, "SoapySDR device arguments, with driver=")->type_name("ARGS");
  add_parsed(command, "--gain", "DB", radio.rx_gain_db, parse_decibels, "The receive gain")->needs(device);
  command.add_option("--antenna", radio.antenna, "The antenna port")->type_name("NAME")->needs(device);
  command.add_option("--clock-source", radio.clock_source, "The reference clock")->type_name("NAME")->needs(device);
  return device;
}

CLI::Option* add_recording(CLI::App& command, std::string& path, IqHints& hints) {
  CLI::Option* const file =
      command.add_option("file", path, "A SigMF, raw, WAV or CSV recording; - is standard input")->type_name("FILE");
  command.add_option("--format", hints.format, "The sample format: cf32, ci16, ci8, cu8, wav, csv, ...")
      ->type_name("NAME")
      ->needs(file);
  add_parsed(command, "--rate", "RATE", hints.sample_rate, parse_rate, "The sample rate");
  add_parsed(command, "--center", "FREQ", hints.centre, parse_frequency, "The recording's centre frequency")
      ->needs(file);
  command.add_flag("--swap-iq", hints.is_swapped, "The recording has Q before I")->needs(file);
  return file;
}

CLI::App* add_generate(CLI::App& app, GenerateOptions& options) {
  CLI::App* const command = app.add_subcommand("generate", "Write what a gNB and the stub MAC would send, from SFN 0");
  command->footer("Example:\n  nrphy generate --config config/examples/gnb.yaml --duration 40ms --output cell");
  add_configuration(*command, options.config, options.overrides)->required();
  add_output(*command, options.duration, options.output);
  add_stub_options(*command, options.stub);
  command->add_flag("--no-mac", options.without_mac, "Send only SSBs, as a gNB without a MAC does");
  return command;
}

CLI::App* add_scan(CLI::App& app, ScanOptions& options) {
  CLI::App* const command = app.add_subcommand("scan", "Find and decode every cell in a recording, or in a band");
  command->footer(
      "Examples:\n  nrphy scan cell.sigmf-meta\n  nrphy scan capture.cf32 --rate 15.36M --json\n"
      "  nrphy scan --radio driver=nrsim,air=demo --band n78");
  CLI::Option* const file = add_recording(*command, options.file, options.hints);
  add_parsed(
      *command, "--scs", "SCS", options.spacings, [](const std::string& text) { return std::vector{parse_scs(text)}; },
      "Try only this SSB spacing");
  add_parsed(*command, "--ssb-offset", "FREQ", options.ssb_offset, parse_frequency, "Try only this far from the centre")
      ->needs(file);
  add_parsed(*command, "--max-cfo", "PPM", options.max_cfo_ppm, parse_cfo_range,
             "The frequency error to allow for (20ppm)");

  CLI::Option* const radio = add_radio(*command, options.radio)->excludes(file);
  radio->needs(
      add_parsed(*command, "--band", "BAND", options.band, parse_band, "The band to scan, such as n78")->needs(radio));
  add_parsed(*command, "--dwell", "TIME", options.dwell, parse_positive_duration,
             "How long to listen at each tuning (41ms)")
      ->needs(radio);
  add_configuration(*command, options.config, options.overrides);
  command->add_option("--plot", options.plot, "Draw the spectrogram and the constellations as a PNG")
      ->type_name("FILE")
      ->needs(file);
  command->add_option("--pcap", options.pcap, "Write MIB and SIB1 for Wireshark")->type_name("FILE");
  command->add_flag("--json", options.json, "Print JSON Lines");
  return command;
}

CLI::App* add_record(CLI::App& app, RecordOptions& options) {
  CLI::App* const command = app.add_subcommand("record", "Record SigMF from a radio");
  command->footer(
      "Example:\n  nrphy record --radio driver=nrsim,air=demo --rate 23.04M --center 3489.42MHz --duration 100ms "
      "--output air");
  add_radio(*command, options.radio)->required();
  add_parsed(*command, "--rate", "RATE", options.sample_rate, parse_rate, "The sample rate")->required();
  add_parsed(*command, "--center", "FREQ", options.centre, parse_frequency, "The centre frequency")->required();
  add_output(*command, options.duration, options.output);
  return command;
}

CLI::App* add_sequences(CLI::App& app, SequencesOptions& options) {
  CLI::App* const command = app.add_subcommand("sequences", "Report the correlations of a family of PSS and SSS");
  command->footer("Example:\n  nrphy sequences gold\n  nrphy sequences shifts-42 --raster 100kHz --scs 15kHz");
  command->add_option("family", options.family, "As for cell.sync.family (nr)")->type_name("NAME");
  add_configuration(*command, options.config, options.overrides);
  add_parsed(*command, "--raster", "FREQ", options.raster, parse_rate, "Also check the PSS shifts against this raster");
  add_parsed(*command, "--scs", "SCS", options.scs, parse_scs, "The spacing for that check (30kHz)");
  command->add_flag("--json", options.json, "Print JSON Lines");
  return command;
}

CLI::App* add_status(CLI::App& app, StatusOptions& options) {
  CLI::App* const command = app.add_subcommand("status", "Show the state and the counters of running daemons");
  command->footer("Example:\n  nrphy status --runtime-dir /run/nrphy/gnb --watch");
  command->add_option("--runtime-dir", options.runtime_dir, "One daemon's (all in the usual places)")->type_name("DIR");
  command->add_flag("--watch", options.watch, "Again each second");
  command->add_flag("--json", options.json, "Print JSON Lines");
  return command;
}

CLI::App* add_doctor(CLI::App& app, DoctorOptions& options) {
  CLI::App* const command = app.add_subcommand("doctor", "Check whether this host and radio can run a configuration");
  command->footer("Example:\n  nrphy doctor --config /etc/nrphy/gnb.yaml");
  CLI::Option* const config = add_configuration(*command, options.config, options.overrides);
  command->add_option("--radio", options.radio, "SoapySDR device arguments, with driver=")->type_name("ARGS");
  add_parsed(*command, "--duration", "TIME", options.duration, parse_positive_duration,
             "How long to measure wake-ups (2s)");
  command->add_flag("--transmit", options.transmits, "Also send zeros for a second; a radio may leak its carrier")
      ->needs(config);
  command->add_flag("--json", options.json, "Print JSON Lines");
  return command;
}

/// Sets `run` to the command that was chosen.
void add_broadcast(CLI::App& app, BroadcastOptions& options, std::function<int()>& run) {
  CLI::App& parent = *app.add_subcommand("broadcast", "Plan, encode and decode partitioned broadcast frames");
  parent.footer("Example:\n  nrphy broadcast plan --config config/examples/broadcast-tx.yaml");
  parent.require_subcommand(1);
  const auto add = [&](const std::string& name, const std::string& help, const std::string& example,
                       int (*function)(const BroadcastOptions&)) -> CLI::App& {
    CLI::App& command = *parent.add_subcommand(name, help);
    command.footer("Example:\n  nrphy broadcast " + name + " " + example);
    command.callback([&, function] { run = [&, function] { return function(options); }; });
    add_configuration(command, options.config, options.overrides)->required(name != "decode");
    return command;
  };

  CLI::App& plan = add("plan", "Show each partition's timing, range, speed limit and bit rate",
                       "--config config/examples/broadcast-planned.yaml --plot frame.png", plan_broadcast);
  plan.add_option("--plot", options.plot, "Draw the frame as a PNG")->type_name("FILE");
  plan.add_flag("--json", options.json, "Print JSON Lines");

  CLI::App& encode =
      add("encode", "Put files into a recording",
          "--config config/examples/broadcast-tx.yaml --input 1=video.ts --output air", encode_broadcast);
  add_each(encode, "--input", "SERVICE=FILE", options.inputs, parse_endpoint, "What a service carries; may repeat");
  encode.add_option("--output", options.output, "Write BASE.sigmf-meta and BASE.sigmf-data")
      ->type_name("BASE")
      ->required();
  add_parsed(encode, "--duration", "TIME", options.duration, parse_positive_duration,
             "Write whole frames for this long (until the inputs end)");

  CLI::App& decode = add("decode", "Write the services that a receiver would select from a recording",
                         "air.sigmf-meta --speed 120km/h --output services", decode_broadcast);
  add_recording(decode, options.file, options.hints)->required();
  add_parsed(decode, "--speed", "SPEED", options.speed_kmh, parse_speed, "The receiver's speed (measured)");
  decode.add_option("--output", options.output, "Write DIR/SERVICE.bin")->type_name("DIR")->required();
  decode.add_flag("--json", options.json, "Print JSON Lines");
}

template <typename Options>
void add_run_options(CLI::App& command, Options& options) {
  add_configuration(command, options.config, options.overrides);
  add_parsed(command, "--seed", "N", options.seed, parse_integer, "Of all that is random (1)");
  add_parsed(command, "--threads", "N", options.threads, integer(1, 1024), "It does not change the result (all cores)");
  command.add_option("--plot", options.plot, "Draw the curves as a PNG")->type_name("FILE");
  command.add_flag("--json", options.json, "Print JSON Lines");
}

void add_broadcast_simulation(CLI::App& parent, BroadcastSimOptions& options, std::function<int()>& run) {
  CLI::App& command = *parent.add_subcommand("broadcast", "Each partition of a broadcast frame, against speed");
  command.footer(
      "Without --config it is the reference frame. Example:\n  nrphy sim broadcast --snr 25 --plot speed.png");
  command.callback([&] { run = [&] { return simulate_broadcast(options); }; });
  add_parsed(command, "--snr", "FROM:TO:STEP", options.snrs_db, parse_snr_range, "Es/N0 per cell, in dB (25)");
  add_parsed(command, "--speed", "LIST", options.speeds_kmh, parse_speeds,
             "Such as 3,50,300 or 50:400:50 (3 to 1000 km/h)");
  command.add_option("--channel", options.channel, "awgn, a TDL, or six-tap over 80% of the shortest prefix (six-tap)")
      ->type_name("NAME");
  add_parsed(command, "--cfo", "FREQ", options.cfo, between(parse_frequency, -1_MHz, 1_MHz, "-1MHz to 1MHz"),
             "A frequency error (0Hz)");
  add_parsed(command, "--ppm", "PPM", options.clock_ppm, between(parse_ppm, -200.0, 200.0, "-200 to 200"),
             "A clock error (0)");
  add_parsed(command, "--frames", "N", options.frames, integer(1, 1'000'000), "For each point (16)");
  add_parsed(command, "--errors", "N", options.stop.errors, integer(1, 1'000'000'000),
             "End a point sooner, once every partition has this many errors");
  add_parsed(command, "--max-trials", "N", options.stop.max_trials, integer(1, 2'000'000'000),
             "Or this many code blocks");
  add_run_options(command, options);
}

void add_simulation(CLI::App& parent, const Simulation& simulation, SimOptions& options) {
  CLI::App& command = *parent.add_subcommand(std::string(simulation.name), std::string(simulation.help));
  command.footer("Example:\n  nrphy sim " + command.get_name() + " " + std::string(simulation.example));
  command.callback([&] { options.simulation = &simulation; });
  add_parsed(command, "--snr", "FROM:TO:STEP", options.snrs_db, parse_snr_range, "Es/N0 per resource element, in dB")
      ->required();
  for (const SimFlag& flag : simulation.flags) {
    const std::string name(flag.name);
    const auto keep = [&options, name](const std::string& value) { options.flags.push_back(name + "=" + value); };
    command.add_option_function<std::string>("--" + name, keep, std::string(flag.help))
        ->type_name(std::string(flag.type));
  }
  command.add_option("--compare", options.comparisons, "One more curve, with these keys or flags changed; may repeat")
      ->type_name("KEY=VALUE;...")
      ->allow_extra_args(false);
  add_parsed(command, "--errors", "N", options.stop.errors, integer(1, 1'000'000'000),
             "End a point at this many errors (100)");
  add_parsed(command, "--max-trials", "N", options.stop.max_trials, integer(1, 2'000'000'000),
             "Or after this many trials (100000)");
  add_run_options(command, options);
}

CLI::App& add_sim(CLI::App& app, SimOptions& options) {
  CLI::App& command = *app.add_subcommand("sim", "Measure error rates against SNR");
  command.footer("Example:\n  nrphy sim pbch --snr -11:-7:0.5 --compare known=timing --plot pbch.png");
  command.require_subcommand(1);
  for (const Simulation& simulation : simulations()) add_simulation(command, simulation, options);
  return command;
}

int tool_main(int argc, char** argv) {
  CLI::App app("Makes, records and decodes 5G NR signals.", "nrphy");
  app.footer(
      "Example:\n  nrphy generate --config config/examples/gnb.yaml --duration 40ms --output cell && nrphy scan cell");
  app.require_subcommand(1);
  GenerateOptions generate_options;
  ScanOptions scan_options;
  RecordOptions record_options;
  const CLI::App* const generate_command = add_generate(app, generate_options);
  const CLI::App* const scan_command = add_scan(app, scan_options);
  add_record(app, record_options);
  SequencesOptions sequences_options;
  const CLI::App* const sequences_command = add_sequences(app, sequences_options);
  StatusOptions status_options;
  const CLI::App* const status_command = add_status(app, status_options);
  DoctorOptions doctor_options;
  const CLI::App* const doctor_command = add_doctor(app, doctor_options);
  SimOptions sim_options;
  BroadcastSimOptions broadcast_sim_options;
  std::function<int()> run_broadcast;
  add_broadcast_simulation(add_sim(app, sim_options), broadcast_sim_options, run_broadcast);
  BroadcastOptions broadcast_options;
  add_broadcast(app, broadcast_options, run_broadcast);
  if (const std::optional<int> status = parse_command_line(app, argc, argv)) return *status;

  start_logging("nrphy", false);
  log_driver_messages();
  if (run_broadcast) return run_broadcast();
  if (generate_command->parsed()) return generate(generate_options);
  if (sequences_command->parsed()) return report_sequences(sequences_options);
  if (status_command->parsed()) return report_status(status_options);
  if (doctor_command->parsed()) return run_doctor(doctor_options);
  if (sim_options.simulation != nullptr) return simulate(sim_options);
  if (!scan_command->parsed()) return record_radio(record_options);
  scan_options.methods = read_receiver_config(document_of(scan_options.config, scan_options.overrides));
  if (scan_command->count("--radio") != 0) return scan_band(scan_options);
  if (scan_options.file.empty())
    throw InputError("scan needs a recording, or --radio and --band. Run with --help for examples.");
  return scan_recording(scan_options);
}

}  // namespace
}  // namespace nrphy

int main(int argc, char** argv) {
  return nrphy::run_program([&] { return nrphy::tool_main(argc, argv); });
}
