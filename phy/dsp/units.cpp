#include "phy/dsp/units.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <initializer_list>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

struct Unit {
  std::string_view name;
  double factor;
};

/// Lower case, with the spaces and the minus sign that word processors put in turned back into plain ones.
std::string plain(std::string_view text) {
  std::string result = lower_case(text);
  for (const auto& [from, to] : std::initializer_list<std::pair<std::string_view, std::string_view>>{
           {"\u00a0", " "}, {"\u202f", " "}, {"\u2212", "-"}, {"\u00b5", "u"}, {"\u03bc", "u"}}) {
    for (std::size_t at = result.find(from); at != std::string::npos; at = result.find(from, at)) {
      result.replace(at, from.size(), to);
    }
  }
  std::string_view view = trimmed(result);
  if (view.starts_with('+')) view.remove_prefix(1);
  return std::string(view);
}

double parse_quantity(std::string_view text, std::string_view kind, std::initializer_list<Unit> units, double limit) {
  const std::string cleaned = plain(text);
  double number = 0;
  const auto [end, error] = std::from_chars(cleaned.data(), cleaned.data() + cleaned.size(), number);
  const std::string_view suffix = trimmed(std::string_view(cleaned).substr(end - cleaned.data()));
  for (const Unit& unit : units) {
    if (error != std::errc() || !std::isfinite(number) || suffix != unit.name) continue;
    if (std::abs(number * unit.factor) > limit) throw InputError(in_quotes(text) + " is too large");
    return number * unit.factor;
  }
  const std::string_view hint = suffix.starts_with(',') ? " (with a decimal point, and no commas)" : "";
  throw InputError(fmt::format("{} is not {}{}", in_quotes(text), kind, hint));
}

/// `count / 10^digits` with no trailing zeros.
std::string decimal(std::int64_t count, int digits) {
  std::string text = fmt::format("{:0{}}", std::abs(count), digits + 1);
  text.insert(text.size() - digits, ".");
  text.erase(text.find_last_not_of('0') + 1);
  if (text.back() == '.') text.pop_back();
  return count < 0 ? "-" + text : text;
}

}  // namespace

std::int64_t samples_in(Duration duration, double rate) noexcept {
  return std::llround(static_cast<long double>(duration.count()) * rate / 1e9L);
}

Duration duration_of(std::int64_t samples, double rate) noexcept {
  return Duration(std::llround(static_cast<long double>(samples) * 1e9L / rate));
}

Hertz parse_frequency(std::string_view text) {
  // clang-format off
  const double hertz = parse_quantity(text, "a frequency such as 3489.42MHz, 30kHz or 15.36e6", {
      {"", 1}, {"hz", 1}, {"sps", 1}, {"s/s", 1},
      {"k", 1e3}, {"khz", 1e3}, {"ksps", 1e3}, {"ks/s", 1e3},
      {"m", 1e6}, {"mhz", 1e6}, {"msps", 1e6}, {"ms/s", 1e6},
      {"g", 1e9}, {"ghz", 1e9}}, 1e12);
  // clang-format on
  if (std::abs(hertz - std::round(hertz)) > 1e-3) {
    throw InputError(in_quotes(text) + " is not a whole number of hertz; is a unit such as MHz missing?");
  }
  return Hertz(std::llround(hertz));
}

Duration parse_duration(std::string_view text) {
  // clang-format off
  return Duration(std::llround(parse_quantity(text, "a duration such as 20ms, 1.5s or 10min", {
      {"ns", 1}, {"us", 1e3}, {"usec", 1e3}, {"ms", 1e6}, {"msec", 1e6},
      {"", 1e9}, {"s", 1e9}, {"sec", 1e9}, {"min", 60e9}, {"h", 3600e9}}, 1e18)));
  // clang-format on
}

double parse_decibels(std::string_view text) {
  return parse_quantity(text, "a level such as 12dB", {{"", 1}, {"db", 1}, {"dbfs", 1}}, 300);
}

double parse_speed(std::string_view text) {
  const double kmh =
      parse_quantity(text, "a speed such as 120km/h",
                     {{"", 1}, {"km/h", 1}, {"kmh", 1}, {"kph", 1}, {"m/s", 3.6}, {"mph", 1.609344}}, 1e5);
  if (kmh < 0) throw InputError(in_quotes(text) + " is negative, which a speed cannot be");
  return kmh;
}

double parse_distance(std::string_view text) {
  return parse_quantity(text, "a distance with its unit, such as 25km", {{"m", 1}, {"km", 1e3}}, 1e9);
}

double parse_bit_rate(std::string_view text) {
  // clang-format off
  return parse_quantity(text, "a bit rate such as 1.5Mbit/s", {
      {"", 1}, {"bit/s", 1}, {"b/s", 1}, {"bps", 1},
      {"k", 1e3}, {"kbit/s", 1e3}, {"kb/s", 1e3}, {"kbps", 1e3},
      {"m", 1e6}, {"mbit/s", 1e6}, {"mb/s", 1e6}, {"mbps", 1e6}}, 1e12);
  // clang-format on
}

double parse_number(std::string_view text) { return parse_quantity(text, "a number", {{"", 1}}, 1e300); }

double parse_fraction(std::string_view text) {
  const double value = parse_quantity(text, "a fraction such as 0.25 or 25%", {{"", 1}, {"%", 0.01}}, 1e9);
  if (value < 0 || value > 1) throw InputError(in_quotes(text) + " is out of range. Use 0 to 1, or 0% to 100%");
  return value;
}

double parse_ppm(std::string_view text) {
  return parse_quantity(text, "a ratio such as 20ppm", {{"", 1}, {"ppm", 1}, {"ppb", 1e-3}}, 1e4);
}

std::int64_t parse_integer(std::string_view text) {
  const std::string cleaned = plain(text);
  const bool hexadecimal = cleaned.starts_with("0x");
  const char* const last = cleaned.data() + cleaned.size();
  std::int64_t number = 0;
  const auto [end, error] =
      std::from_chars(cleaned.data() + (hexadecimal ? 2 : 0), last, number, hexadecimal ? 16 : 10);
  if (error != std::errc() || end != last) throw InputError(in_quotes(text) + " is not a whole number");
  return number;
}

bool parse_boolean(std::string_view text) {
  const std::string word = plain(text);
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  throw InputError(in_quotes(text) + " is neither true nor false");
}

std::string to_string(Hertz frequency) {
  if (abs(frequency) >= 1_MHz) return decimal(frequency.count(), 6) + "MHz";
  if (abs(frequency) >= 1_kHz) return decimal(frequency.count(), 3) + "kHz";
  return std::to_string(frequency.count()) + "Hz";
}

std::string to_string(Duration duration) {
  if (std::chrono::abs(duration) >= std::chrono::seconds(1)) return decimal(duration.count(), 9) + "s";
  return decimal(duration.count(), 6) + "ms";
}

}  // namespace nrphy
