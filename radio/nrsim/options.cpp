#include "radio/nrsim/options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <map>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy::nrsim {
namespace {

using Text = const std::string&;

template <typename T>
T within(T value, std::type_identity_t<T> low, std::type_identity_t<T> high, std::string_view range) {
  if (value < low || value > high) throw InputError(fmt::format("out of range. Use {}", range));
  return value;
}

std::string air_name(Text text) {
  const auto is_plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '_' || c == '.'; };
  if (text.empty() || text.size() > 100 || !std::ranges::all_of(text, is_plain)) {
    throw InputError(in_quotes(text) + " is not a name of up to 100 letters, digits, dots, dashes and underscores");
  }
  return text;
}

std::string format_name(Text text) {
  for (const char* name : {"CS16", "CS8", "CF32"}) {
    if (lower_case(text) == lower_case(name)) return name;
  }
  throw InputError(in_quotes(text) + " is not a format. Use CS16, CS8 or CF32");
}

std::vector<double> rate_list(Text text) {
  std::vector<double> rates;
  for (Text rate : split(text, ":"))
    rates.push_back(within(parse_frequency(rate).value(), kMinRate, kMaxRate, "1M to 250M"));
  return rates;
}

double doppler_of(Text text) { return within(parse_frequency(text), 0_Hz, 10_kHz, "0 to 10kHz").value(); }

bool is_full_duplex(Text text) {
  if (text != "full" && text != "half") throw InputError(in_quotes(text) + " is neither full nor half");
  return text == "full";
}

std::map<std::string, std::function<void(Text)>> setters(Options& o) {
  using std::chrono::milliseconds;
  const auto count = [](Text text, int low, int high) {
    return static_cast<int>(within(parse_integer(text), low, high, fmt::format("{} to {}", low, high)));
  };
  return {
      {"air", [&](Text t) { o.air = air_name(t); }},
      {"lockstep",
       [&, count](Text t) {
         o.lockstep =
             t.empty() || std::isdigit(t[0]) == 0 ? static_cast<int>(t.empty() || parse_boolean(t)) : count(t, 0, 16);
       }},
      {"noise",
       [&](Text t) { o.noise_dbfs = within(parse_decibels(t), -300, 20, "a power up to 20dBFS, such as -40dBFS"); }},
      {"cfo", [&](Text t) { o.cfo_hz = within(parse_frequency(t), -10_MHz, 10_MHz, "-10MHz to 10MHz").value(); }},
      {"ppm", [&](Text t) { o.clock_ppm = within(parse_ppm(t), -1000, 1000, "-1000 to 1000"); }},
      {"delay", [&](Text t) { o.delay = within(parse_duration(t), {}, milliseconds(10), "0 to 10ms"); }},
      {"fading", [&](Text t) { o.fading = &delay_profile(t); }},
      {"doppler", [&](Text t) { o.doppler.hz = doppler_of(t); }},
      {"trip_doppler", [&](Text t) { o.doppler.peak_hz = doppler_of(t); }},
      {"trip",
       [&](Text t) { o.doppler.trip_seconds = within(seconds_of(parse_duration(t)), 0.1, 1e6, "100ms or more"); }},
      {"seed", [&](Text t) { o.seed = parse_integer(t); }},
      {"format", [&](Text t) { o.format = format_name(t); }},
      {"full_scale", [&, count](Text t) { o.full_scale = count(t, 2, 32768); }},
      {"mtu", [&, count](Text t) { o.mtu = count(t, 1, 1 << 20); }},
      {"rates", [&](Text t) { o.rates = rate_list(t); }},
      {"duplex", [&](Text t) { o.full_duplex = is_full_duplex(t); }},
      {"timed", [&](Text t) { o.timed = parse_boolean(t); }},
      {"status", [&](Text t) { o.status = parse_boolean(t); }},
      {"frozen_clock", [&](Text t) { o.frozen_clock = parse_boolean(t); }},
      {"hang_on_open", [&](Text t) { o.hangs_on_open = parse_boolean(t); }},
      {"throughput", [&](Text t) { o.throughput = within(parse_fraction(t), 0.1, 1, "10% to 100%"); }},
      {"max_transfer", [&, count](Text t) { o.max_transfer = count(t, 1, 1 << 30); }},
      {"timeout_every", [&, count](Text t) { o.timeout_every = count(t, 2, 1 << 30); }},
      {"overflow_at", [&](Text t) { o.overflow_at = parse_duration(t); }},
      {"wild_time_at", [&](Text t) { o.wild_time_at = parse_duration(t); }},
      {"stall_at", [&](Text t) { o.stall_at = parse_duration(t); }},
      {"stall", [&](Text t) { o.stall = parse_duration(t); }},
      {"hang_at", [&](Text t) { o.hang_at = parse_duration(t); }},
      {"unplug_at", [&](Text t) { o.unplug_at = parse_duration(t); }},
  };
}

}  // namespace

SampleFormat Options::sample_format(const std::string& name) const {
  const auto scale = [&](double most) {
    return static_cast<float>(name == format ? std::min(full_scale.value_or(most), most) : most);
  };
  if (name == "CS16") return {SampleFormat::Type::kInt16, scale(32768)};
  if (name == "CS8") return {SampleFormat::Type::kInt8, scale(128)};
  if (name == "CF32") return {};
  throw std::invalid_argument(in_quotes(name) + " is not a stream format. Use CS16, CS8 or CF32");
}

Options parse_options(const SoapySDR::Kwargs& arguments) {
  Options options;
  const auto known = setters(options);
  for (const auto& [key, value] : arguments) {
    // SoapySDR and SoapyRemote add these.
    if (key == "driver" || key == "label" || key.starts_with("remote") || key.starts_with("soapy_remote")) continue;
    if (!known.contains(key)) {
      std::vector<std::string> names;
      names.reserve(known.size());
      for (const auto& entry : known) names.push_back(entry.first);
      const std::string match = closest_match(key, names);
      throw std::invalid_argument(
          fmt::format("unknown device argument {}. Use {}", in_quotes(key), match.empty() ? one_of(names) : match));
    }
    try {
      known.at(key)(value);
    } catch (const InputError& error) {
      throw std::invalid_argument(fmt::format("device argument {}: {}", key, error.what()));
    }
  }
  return options;
}

}  // namespace nrphy::nrsim
