// The SoapySDR face of the virtual radio.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <memory>
#include <thread>
#include <utility>

#include "radio/nrsim/active_stream.hpp"
#include "radio/nrsim/receiver.hpp"
#include "radio/nrsim/transmitter.hpp"

namespace nrphy::nrsim {
namespace {

using Names = std::vector<std::string>;

constexpr double kMaxFrequency = 8e9;
constexpr double kMinGainDb = -100;
constexpr double kMaxGainDb = 60;

Instant deadline_in(long timeout_us) { return MonotonicClock::now() + std::chrono::microseconds(timeout_us); }

/// SoapySDR wants a stream that is not active to wait, and then to time out.
int or_timeout(std::optional<int> result, long timeout_us) {
  if (!result) std::this_thread::sleep_for(std::chrono::microseconds(std::min(timeout_us, 1000L)));
  return result.value_or(SOAPY_SDR_TIMEOUT);
}

class Device final : public SoapySDR::Device {
 public:
  explicit Device(const SoapySDR::Kwargs& arguments)
      : options_(parse_options(arguments)),
        air_(options_.air, options_.lockstep),
        faults_(options_),
        opened_(air_.now()) {
    while (options_.hangs_on_open) std::this_thread::sleep_for(std::chrono::hours(1));
    for (Side& side : sides_) side.tuning.rate = nearest_rate(side.tuning.rate);
  }

  std::string getDriverKey() const override { return "nrsim"; }
  std::string getHardwareKey() const override { return "virtual radio on air " + options_.air; }
  SoapySDR::Kwargs getHardwareInfo() const override {
    SoapySDR::Kwargs info = {{"air", options_.air}};
    if (air_.is_lockstep()) info["lockstep"] = std::to_string(options_.lockstep);
    return info;
  }

  std::size_t getNumChannels(int /*direction*/) const override { return 1; }
  bool getFullDuplex(int /*direction*/, std::size_t /*channel*/) const override { return options_.full_duplex; }
  Names listAntennas(int /*direction*/, std::size_t /*channel*/) const override { return {"AIR"}; }
  std::string getAntenna(int /*direction*/, std::size_t /*channel*/) const override { return "AIR"; }

  Names listGains(int /*direction*/, std::size_t /*channel*/) const override { return {"GAIN"}; }
  using SoapySDR::Device::getGain;
  using SoapySDR::Device::getGainRange;
  using SoapySDR::Device::setGain;
  void setGain(int direction, std::size_t /*channel*/, const std::string& /*name*/, double db) override {
    side(direction).tuning.gain_db = std::clamp(db, kMinGainDb, kMaxGainDb);
  }
  double getGain(int direction, std::size_t /*channel*/, const std::string& /*name*/) const override {
    return side(direction).tuning.gain_db;
  }
  SoapySDR::Range getGainRange(int /*direction*/, std::size_t /*channel*/, const std::string& /*name*/) const override {
    return {kMinGainDb, kMaxGainDb};
  }
  void setGain(int direction, std::size_t channel, double db) override { setGain(direction, channel, "GAIN", db); }
  double getGain(int direction, std::size_t channel) const override { return getGain(direction, channel, "GAIN"); }
  SoapySDR::Range getGainRange(int direction, std::size_t channel) const override {
    return getGainRange(direction, channel, "GAIN");
  }

  Names listFrequencies(int /*direction*/, std::size_t /*channel*/) const override { return {"RF"}; }
  using SoapySDR::Device::getFrequency;
  using SoapySDR::Device::getFrequencyRange;
  using SoapySDR::Device::setFrequency;
  void setFrequency(int direction, std::size_t /*channel*/, const std::string& /*name*/, double hertz,
                    const SoapySDR::Kwargs& /*arguments*/) override {
    side(direction).tuning.frequency = std::clamp(hertz, 0.0, kMaxFrequency);
  }
  double getFrequency(int direction, std::size_t /*channel*/, const std::string& /*name*/) const override {
    return side(direction).tuning.frequency;
  }
  SoapySDR::RangeList getFrequencyRange(int /*direction*/, std::size_t /*channel*/,
                                        const std::string& /*name*/) const override {
    return {{0, kMaxFrequency}};
  }

  void setSampleRate(int direction, std::size_t /*channel*/, double rate) override {
    if (direction == SOAPY_SDR_TX ? transmitter_.is_active() : receiver_.is_active()) {
      throw std::runtime_error("the rate cannot change while the stream is active");
    }
    side(direction).tuning.rate = nearest_rate(rate);
  }
  double getSampleRate(int direction, std::size_t /*channel*/) const override { return side(direction).tuning.rate; }
  std::vector<double> listSampleRates(int /*direction*/, std::size_t /*channel*/) const override {
    return options_.rates;
  }
  SoapySDR::RangeList getSampleRateRange(int direction, std::size_t channel) const override {
    if (options_.rates.empty()) return {{kMinRate, kMaxRate}};
    return SoapySDR::Device::getSampleRateRange(direction, channel);
  }

  /// Nothing is plugged into the external reference input.
  Names listClockSources() const override { return {"internal", "external"}; }
  void setClockSource(const std::string& source) override { clock_source_ = source; }
  std::string getClockSource() const override { return clock_source_; }
  Names listSensors() const override { return {"ref_locked"}; }
  using SoapySDR::Device::listSensors;
  using SoapySDR::Device::readSensor;
  std::string readSensor(const std::string& /*key*/) const override {
    return clock_source_ == "internal" ? "true" : "false";
  }

  bool hasHardwareTime(const std::string& what) const override { return what.empty() && options_.timed; }
  long long getHardwareTime(const std::string& /*what*/) const override {
    if (!options_.timed || options_.frozen_clock) return 0;
    const double now = air_.now();
    return std::llround(now * options_.clock_speed() * 1e9) +
           (faults_.wild_time_is_due(now - opened_) ? Faults::kWildNs : 0);
  }

  Names getStreamFormats(int /*direction*/, std::size_t /*channel*/) const override { return {"CS16", "CS8", "CF32"}; }
  std::string getNativeStreamFormat(int /*direction*/, std::size_t /*channel*/, double& full_scale) const override {
    full_scale = options_.sample_format(options_.format).full_scale;
    return options_.format;
  }

  SoapySDR::Stream* setupStream(int direction, const std::string& format, const std::vector<std::size_t>& channels,
                                const SoapySDR::Kwargs& /*arguments*/) override {
    if (channels.size() > 1 || (channels.size() == 1 && channels[0] != 0))
      throw std::invalid_argument("there is only channel 0");
    if (side(direction).format) throw std::runtime_error("that stream is already open");
    side(direction).format = options_.sample_format(format);
    return reinterpret_cast<SoapySDR::Stream*>(&side(direction));
  }
  void closeStream(SoapySDR::Stream* stream) override {
    deactivateStream(stream, 0, 0);
    reinterpret_cast<Side*>(stream)->format.reset();
    join_once_active();
  }
  std::size_t getStreamMTU(SoapySDR::Stream* /*stream*/) const override { return options_.mtu; }

  int activateStream(SoapySDR::Stream* stream, int flags, long long /*time_ns*/, std::size_t count) override {
    const Side& which = *reinterpret_cast<Side*>(stream);
    const bool other_is_active = is_tx(stream) ? receiver_.is_active() : transmitter_.is_active();
    if (flags != 0 || count != 0 || !which.format || (other_is_active && !options_.full_duplex))
      return SOAPY_SDR_NOT_SUPPORTED;
    // Both directions have one reference, so their errors are in the ratio of their frequencies.
    const Side& rx = side(SOAPY_SDR_RX);
    const double cfo_hz =
        options_.cfo_hz * (rx.format && rx.tuning.frequency > 0 ? which.tuning.frequency / rx.tuning.frequency : 1);
    if (is_tx(stream) && !transmitter_.is_active())
      transmitter_.start(std::make_unique<Transmitter>(air_, options_, which.tuning, *which.format, cfo_hz));
    if (!is_tx(stream) && !receiver_.is_active())
      receiver_.start(std::make_unique<Receiver>(air_, options_, which.tuning, *which.format));
    join_once_active();
    return 0;
  }
  int deactivateStream(SoapySDR::Stream* stream, int /*flags*/, long long /*time_ns*/) override {
    is_tx(stream) ? transmitter_.stop() : receiver_.stop();
    return 0;
  }

  int readStream(SoapySDR::Stream* stream, void* const* buffers, std::size_t count, int& flags, long long& time_ns,
                 long timeout_us) override {
    if (is_tx(stream)) return SOAPY_SDR_STREAM_ERROR;
    std::int64_t time = 0;
    const std::optional<int> result = receiver_.use([&](Receiver& receiver) {
      return receiver.read(static_cast<std::byte*>(buffers[0]), count, flags, time, deadline_in(timeout_us));
    });
    time_ns = time;
    return or_timeout(result, timeout_us);
  }

  int writeStream(SoapySDR::Stream* stream, const void* const* buffers, std::size_t count, int& flags,
                  long long time_ns, long timeout_us) override {
    if (!is_tx(stream)) return SOAPY_SDR_STREAM_ERROR;
    // It clears the flags, as UHD does, so that a caller who reuses them is found out.
    const auto write = [&](Transmitter& transmitter) {
      return transmitter.write(static_cast<const std::byte*>(buffers[0]), count, std::exchange(flags, 0), time_ns,
                               deadline_in(timeout_us));
    };
    return or_timeout(transmitter_.use(write), timeout_us);
  }

  int readStreamStatus(SoapySDR::Stream* stream, std::size_t& channels, int& flags, long long& /*time_ns*/,
                       long timeout_us) override {
    channels = 1;
    const auto read = [&](Transmitter& transmitter) { return transmitter.read_status(flags, deadline_in(timeout_us)); };
    return is_tx(stream) ? or_timeout(transmitter_.use(read), timeout_us) : SOAPY_SDR_NOT_SUPPORTED;
  }

 private:
  /// One direction. Its address is its stream's handle.
  struct Side {
    Tuning tuning;
    std::optional<SampleFormat> format;  ///< while the stream is open
  };

  Side& side(int direction) { return sides_.at(direction); }
  const Side& side(int direction) const { return sides_.at(direction); }
  bool is_tx(SoapySDR::Stream* stream) const { return reinterpret_cast<const Side*>(stream) == &side(SOAPY_SDR_TX); }

  /// For lockstep, a device has joined once all its open streams are active.
  void join_once_active() {
    const bool is_active = (transmitter_.is_active() || receiver_.is_active()) &&
                           side(SOAPY_SDR_TX).format.has_value() == transmitter_.is_active() &&
                           side(SOAPY_SDR_RX).format.has_value() == receiver_.is_active();
    if (is_active && !std::exchange(has_joined_, true)) air_.count_joined_device();
  }

  double nearest_rate(double rate) const {
    if (options_.rates.empty()) return std::clamp(rate, kMinRate, kMaxRate);
    return std::ranges::min(options_.rates, {}, [&](double offered) { return std::abs(offered - rate); });
  }

  Options options_;
  mutable Air air_;
  mutable Faults faults_;
  double opened_;
  std::string clock_source_ = "internal";
  std::array<Side, 2> sides_;
  bool has_joined_ = false;
  ActiveStream<Transmitter> transmitter_;
  ActiveStream<Receiver> receiver_;
};

/// SoapySDR shares a device between users whose results are equal, so every argument is part of the result.
SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments) {
  SoapySDR::Kwargs result = arguments;
  result["label"] = "nrsim virtual radio";
  return {result};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments) { return new Device(arguments); }

const SoapySDR::Registry kRegistration("nrsim", find, make, SOAPY_SDR_ABI_VERSION);

}  // namespace
}  // namespace nrphy::nrsim
