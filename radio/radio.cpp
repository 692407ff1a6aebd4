#include "radio/radio.hpp"

#include <fmt/core.h>

#include <SoapySDR/Device.hpp>
#include <algorithm>
#include <cmath>
#include <thread>

#include "phy/dsp/error.hpp"
#include "phy/dsp/resampler.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

static_assert(static_cast<int>(Direction::kTx) == SOAPY_SDR_TX && static_cast<int>(Direction::kRx) == SOAPY_SDR_RX);

/// A synthesiser that lands within this of a rate is taken to have it: the rest is less than a crystal's error.
constexpr double kRateTolerance = 1e-6;
constexpr double kTuningWarning = 1e-6;
constexpr double kTuningFailure = 1e-4;

std::string megahertz(double hertz) { return to_string(Hertz(std::llround(hertz))); }

bool contains(const SoapySDR::RangeList& ranges, double value) {
  return std::ranges::any_of(ranges, [&](const SoapySDR::Range& range) {
    return value >= range.minimum() * (1 - kRateTolerance) && value <= range.maximum() * (1 + kRateTolerance);
  });
}

std::string describe_ranges(const SoapySDR::RangeList& ranges) {
  std::vector<std::string> texts;
  for (const SoapySDR::Range& range : ranges) {
    texts.push_back(megahertz(range.minimum()) +
                    (range.maximum() > range.minimum() ? " to " + megahertz(range.maximum()) : ""));
  }
  return texts.empty() ? "none that it lists" : one_of(texts);
}

void require_listed(const std::string& key, const std::string& value, const std::vector<std::string>& choices) {
  if (std::ranges::count(choices, value) != 0) return;
  throw ConfigError(fmt::format("{}: the device has no {}. {}", key, in_quotes(value),
                                choices.empty() ? "Remove the key" : "Use " + one_of(choices)));
}

}  // namespace

Radio::Radio(const RadioConfig& config, Direction direction)
    : config_(config), direction_(static_cast<int>(direction)), driver_(driver_of(config.device)) {
  load_driver(driver_);
  SoapySDR::Kwargs arguments = SoapySDR::KwargsFromString(config.device);
  quirks_ = quirks_of(driver_ == "remote" ? arguments["remote:driver"] : driver_);
  try {
    device_.reset(SoapySDR::Device::make(config.device),
                  [](SoapySDR::Device* device) { SoapySDR::Device::unmake(device); });
  } catch (const std::invalid_argument& error) {
    throw ConfigError(fmt::format("{}: {}", driver_, error.what()));
  } catch (const std::exception& error) {
    throw RadioError(fmt::format("{}: opening {} failed: {}", driver_, in_quotes(config.device), error.what()));
  }
  is_paced_ = !device_->getHardwareInfo().contains("lockstep");
  if (!config.clock_source.empty()) select_clock_source();
  set_up_channel();
}

void Radio::set_up_channel() {
  const bool transmits = direction_ == SOAPY_SDR_TX;
  const std::size_t channels = device_->getNumChannels(direction_);
  if (config_.channel >= channels) {
    throw ConfigError(fmt::format("radio.channel: there is no channel {}, as the device has {} to {} on",
                                  config_.channel, channels, transmits ? "transmit" : "receive"));
  }
  if (!config_.antenna.empty()) select_antenna();
  change_gain(config_);
}

void Radio::change_gain(const RadioConfig& wanted) {
  if (const auto gain = direction_ == SOAPY_SDR_TX ? wanted.tx_gain_db : wanted.rx_gain_db) set_gain(*gain);
}

Radio Radio::reverse(const std::string& antenna) const {
  if (!device_->getFullDuplex(direction_, config_.channel))
    throw ConfigError("the radio cannot send and receive at once");
  if (!device_->hasHardwareTime() || quirks_.ignores_tx_time) throw ConfigError("the radio has no timestamps");
  if (config_.tx_mode == TxMode::kContinuous) throw ConfigError("radio.tx_mode is continuous, which has no timestamps");
  Radio other = other_direction(antenna);
  if (std::abs(other.sample_rate_ / sample_rate_ - 1) > kRateTolerance)
    throw ConfigError("the radio does not take the same sample rate in both directions");
  return other;
}

Radio Radio::other_direction(const std::string& antenna) const {
  Radio other = *this;
  other.direction_ = direction_ == SOAPY_SDR_TX ? SOAPY_SDR_RX : SOAPY_SDR_TX;
  other.config_.antenna = antenna;
  other.warnings_.clear();
  other.set_up_channel();
  other.set_sample_rate(Hertz(std::llround(sample_rate_)));
  return other;
}

void Radio::select_clock_source() {
  const std::string& source = config_.clock_source;
  require_listed("radio.clock_source", source, device_->listClockSources());
  attempt("selecting the clock source " + in_quotes(source), [&] {
    device_->setClockSource(source);
    if (const std::string actual = device_->getClockSource(); actual != source)
      throw std::runtime_error("it stayed on " + actual);
    if (std::ranges::count(device_->listSensors(), "ref_locked") == 0) return;
    for (int tries = 0; device_->readSensor("ref_locked") != "true"; ++tries) {
      if (tries == 20) throw std::runtime_error("the reference did not lock within 1s. Is it connected?");
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
  });
}

void Radio::select_antenna() {
  require_listed("radio.antenna", config_.antenna, device_->listAntennas(direction_, config_.channel));
  attempt("selecting the antenna", [&] { device_->setAntenna(direction_, config_.channel, config_.antenna); });
}

void Radio::set_gain(double gain_db) {
  const SoapySDR::Range range = device_->getGainRange(direction_, config_.channel);
  if (gain_db < range.minimum() || gain_db > range.maximum()) {
    throw ConfigError(fmt::format("radio.{}_gain: the device has no gain of {}dB. Use {}dB to {}dB",
                                  direction_ == SOAPY_SDR_TX ? "tx" : "rx", gain_db, range.minimum(), range.maximum()));
  }
  attempt("setting the gain", [&] {
    // Automatic gain would rise in the gaps between bursts, and clip their starts.
    if (device_->hasGainMode(direction_, config_.channel)) device_->setGainMode(direction_, config_.channel, false);
    device_->setGain(direction_, config_.channel, gain_db);
    const double actual = device_->getGain(direction_, config_.channel);
    if (std::abs(actual - gain_db) > 1) warnings_.push_back(fmt::format("the gain is {}dB, not {}dB", actual, gain_db));
  });
}

void Radio::set_filter() {
  // The narrowest analogue filter that is as wide as the rate, or else the widest.
  std::optional<double> wide_enough;
  double widest = 0;
  for (const SoapySDR::Range& range : device_->getBandwidthRange(direction_, config_.channel)) {
    widest = std::max(widest, range.maximum());
    if (range.maximum() < sample_rate_) continue;
    wide_enough = std::min(wide_enough.value_or(widest), std::max(range.minimum(), sample_rate_));
  }
  if (widest > 0) device_->setBandwidth(direction_, config_.channel, wide_enough.value_or(widest));
}

bool Radio::offers(Hertz rate) const {
  return quirks_.takes_any_rate || contains(device_->getSampleRateRange(direction_, config_.channel), rate.value());
}

double Radio::set_sample_rate(Hertz rate) {
  attempt("setting the sample rate to " + to_string(rate), [&] {
    device_->setSampleRate(direction_, config_.channel, rate.value());
    sample_rate_ = device_->getSampleRate(direction_, config_.channel);
    if (!(sample_rate_ > 0)) throw std::runtime_error("the driver reports no rate");
    set_filter();
  });
  return std::abs(sample_rate_ / rate.value() - 1) < kRateTolerance ? rate.value() : sample_rate_;
}

double Radio::choose_sample_rate(std::span<const Hertz> wanted, Hertz bandwidth) {
  if (config_.sample_rate) {
    const double actual = set_sample_rate(*config_.sample_rate);
    if (actual != config_.sample_rate->value()) {
      warnings_.push_back(
          fmt::format("the sample rate is {}, not {}", megahertz(actual), to_string(*config_.sample_rate)));
    }
    return actual;
  }

  const SoapySDR::RangeList offered = device_->getSampleRateRange(direction_, config_.channel);
  std::vector<double> fallbacks;
  for (const Hertz rate : wanted) {
    if (!offers(rate)) continue;
    try {
      fallbacks.push_back(set_sample_rate(rate));
    } catch (const RadioError&) {
      continue;  // Some drivers throw for a rate inside their range.
    }
    if (fallbacks.back() == rate.value()) return rate.value();
  }
  for (const SoapySDR::Range& range : offered)
    fallbacks.push_back(std::clamp(wanted.front().value(), range.minimum(), range.maximum()));
  std::ranges::sort(fallbacks);
  const auto is_usable = [&](double rate) {
    return Resampler::problem(wanted.front().value(), rate, bandwidth.value()).empty();
  };
  for (const double rate : fallbacks) {
    if (!is_usable(rate)) continue;
    if (const double actual = set_sample_rate(Hertz(std::llround(rate))); is_usable(actual)) return actual;
  }
  throw ConfigError(
      fmt::format("{}: a signal {} wide needs a sample rate such as {}, but the device has {}. Use a narrower carrier",
                  driver_, to_string(bandwidth), to_string(wanted.front()), describe_ranges(offered)));
}

void Radio::tune(Hertz frequency) {
  attempt("tuning to " + to_string(frequency), [&] {
    device_->setFrequency(direction_, config_.channel, frequency.value());
    const double actual = device_->getFrequency(direction_, config_.channel);
    const double error = std::abs(actual / frequency.value() - 1);
    if (!(error < kTuningFailure)) {
      throw std::runtime_error(fmt::format("it went to {}. Its range is {}", megahertz(actual),
                                           describe_ranges(device_->getFrequencyRange(direction_, config_.channel))));
    }
    if (error > kTuningWarning)
      warnings_.push_back(fmt::format("the frequency is {}, not {}", megahertz(actual), to_string(frequency)));
  });
}

std::string Radio::describe() const {
  return attempt("reading its settings back", [&] {
    const std::string clock = device_->getClockSource();
    return fmt::format("{} ({}) at {}, {:.9g} Msps, gain {}dB{}", driver_, device_->getHardwareKey(),
                       megahertz(device_->getFrequency(direction_, config_.channel)), sample_rate_ / 1e6,
                       device_->getGain(direction_, config_.channel), clock.empty() ? "" : ", clock " + clock);
  });
}

}  // namespace nrphy
