#pragma once

#include <chrono>
#include <compare>
#include <cstdint>
#include <string>
#include <string_view>

namespace nrphy {

/// A frequency or a sample rate, in whole hertz.
class Hertz {
 public:
  constexpr Hertz() = default;
  constexpr explicit Hertz(std::int64_t count) : count_(count) {}

  constexpr std::int64_t count() const { return count_; }
  constexpr double value() const { return static_cast<double>(count_); }

  constexpr auto operator<=>(const Hertz&) const = default;
  constexpr Hertz operator-() const { return Hertz(-count_); }
  friend constexpr Hertz operator+(Hertz a, Hertz b) { return Hertz(a.count_ + b.count_); }
  friend constexpr Hertz operator-(Hertz a, Hertz b) { return Hertz(a.count_ - b.count_); }
  friend constexpr Hertz operator*(std::int64_t n, Hertz a) { return Hertz(n * a.count_); }
  friend constexpr Hertz operator/(Hertz a, std::int64_t n) { return Hertz(a.count_ / n); }
  friend constexpr std::int64_t operator/(Hertz a, Hertz b) { return a.count_ / b.count_; }
  friend constexpr Hertz operator%(Hertz a, Hertz b) { return Hertz(a.count_ % b.count_); }
  friend constexpr Hertz abs(Hertz a) { return a.count_ < 0 ? -a : a; }

 private:
  std::int64_t count_ = 0;
};

constexpr Hertz operator""_Hz(unsigned long long n) { return Hertz(static_cast<std::int64_t>(n)); }
constexpr Hertz operator""_kHz(unsigned long long n) { return Hertz(static_cast<std::int64_t>(n) * 1'000); }
constexpr Hertz operator""_MHz(unsigned long long n) { return Hertz(static_cast<std::int64_t>(n) * 1'000'000); }

using Duration = std::chrono::nanoseconds;

inline double seconds_of(Duration duration) noexcept { return std::chrono::duration<double>(duration).count(); }

/// The number of samples, to the nearest, that `duration` holds at `rate`.
std::int64_t samples_in(Duration duration, double rate) noexcept;

/// The time that `samples` take at `rate`, to the nearest nanosecond.
Duration duration_of(std::int64_t samples, double rate) noexcept;

// The parsers take a unit in any letter case, with or without a space, and throw InputError.

/// "3489.42MHz", "15.36M", "15.36e6", "23.04 Msps". Refuses fractions of a hertz.
Hertz parse_frequency(std::string_view text);
/// "20ms", "1.5 s", "10min". A bare number is seconds.
Duration parse_duration(std::string_view text);
/// "12dB", "-30 dBFS", "12".
double parse_decibels(std::string_view text);
/// "20ppm", "20".
double parse_ppm(std::string_view text);
/// In km/h: "120km/h", "30 m/s", "70mph", "120".
double parse_speed(std::string_view text);
/// In metres: "25km", "800m".
double parse_distance(std::string_view text);
/// In bits a second: "1.5Mbit/s", "200kbps", "1.5M".
double parse_bit_rate(std::string_view text);
/// "0.99", "1e-3".
double parse_number(std::string_view text);
/// From 0 to 1: "0.25", "25%".
double parse_fraction(std::string_view text);
/// Decimal, or hexadecimal after "0x".
std::int64_t parse_integer(std::string_view text);
/// true, yes, on or 1; false, no, off or 0.
bool parse_boolean(std::string_view text);

/// Exact and short, in a form that the parsers read back: "3489.42MHz", "30kHz", "2.5ms".
std::string to_string(Hertz frequency);
std::string to_string(Duration duration);

}  // namespace nrphy
