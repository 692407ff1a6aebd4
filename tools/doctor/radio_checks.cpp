#include <fmt/format.h>

#include <SoapySDR/Device.hpp>

#include "phy/dsp/resampler.hpp"
#include "radio/rx_stream.hpp"
#include "radio/tx_stream.hpp"
#include "tools/doctor/diagnosis.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;
using enum Diagnosis::Grade;

constexpr Duration kStreamingTime = 1s;
constexpr const char* kNarrowerRemedy = "nrphyd --set cell.bandwidth=10MHz ...   # or a faster link to the radio";

Diagnosis check_rates(Radio& radio, const Config* config) {
  const std::vector<Hertz> usual =
      config != nullptr ? config->usual_rates()
                        : std::vector{7680_kHz, 11520_kHz, 15360_kHz, 23040_kHz, 30720_kHz, 61440_kHz, 122880_kHz};
  std::vector<double> taken;
  for (const Hertz rate : usual) {
    try {
      if (radio.offers(rate) && radio.set_sample_rate(rate) == rate.value()) taken.push_back(rate.value() / 1e6);
    } catch (const RadioError&) {
      continue;  // Some drivers throw for a rate inside their range.
    }
  }
  const double chosen = radio.choose_sample_rate(usual, config != nullptr ? config->occupied() : 4500_kHz);
  const std::string text =
      fmt::format("{} Msps is used; of the usual rates that fit, the device takes {}", chosen / 1e6,
                  taken.empty() ? "none" : fmt::format("{} Msps", fmt::join(taken, ", ")));
  if (config == nullptr) return {"rates", taken.empty() ? kAdvice : kGood, text};
  const double phy_rate = config->phy_rate(Hertz(std::llround(chosen))).value();
  const std::string remedy = taken.empty() ? "" : fmt::format("nrphyd --set radio.sample_rate={}M ...", taken.front());
  if (const std::string problem = Resampler::problem(phy_rate, chosen, config->occupied().value()); !problem.empty())
    return {"rates", kProblem, text + "; " + problem, remedy};
  return phy_rate == chosen ? Diagnosis{"rates", kGood, text}
                            : Diagnosis{"rates", kAdvice, text + ", so it is resampled", remedy};
}

Diagnosis check_clock(const Radio& radio) {
  return radio.attempt("reading the clock source", [&]() -> Diagnosis {
    const SoapySDR::Device& device = radio.device();
    const std::string source = device.getClockSource();
    const std::string text = fmt::format("the reference is {}, of: {}", source.empty() ? "not reported" : source,
                                         fmt::join(device.listClockSources(), ", "));
    if (std::ranges::count(device.listSensors(), "ref_locked") == 0) return {"clock", kGood, text};
    if (device.readSensor("ref_locked") == "true") return {"clock", kGood, text + "; it is locked"};
    return {"clock", kAdvice, text + "; no external one is locked"};
  });
}

Diagnosis judge_flow(const char* check, double samples, Duration time, double rate, std::int64_t losses,
                     const char* kind) {
  const double measured = samples / seconds_of(time);
  const bool keeps_up = measured > 0.9 * rate;
  return {check, !keeps_up ? kProblem : (losses > 0 ? kAdvice : kGood),
          fmt::format("{:.2f} of {:.2f} Msps flowed, with {} {}", measured / 1e6, rate / 1e6, losses, kind),
          keeps_up && losses == 0 ? "" : kNarrowerRemedy};
}

void check_receiving(Radio& radio, const DiagnosisHandler& report) {
  RxStream stream(radio);
  std::vector<std::byte> buffer(samples_in(1ms, radio.sample_rate()) * stream.format().bytes_per_sample());
  stream.start();
  stream.read(buffer);
  double samples = 0;
  const Instant start = MonotonicClock::now();
  while (MonotonicClock::now() - start < kStreamingTime) {
    const RxStream::Block block = stream.read(buffer);
    if (block.error != 0) throw RadioError(describe_stream_error(block.error));
    samples += static_cast<double>(block.count);
  }
  report(judge_flow("receiving", samples, MonotonicClock::now() - start, radio.sample_rate(), stream.overflows(),
                    "overflows"));
  if (!stream.origin())
    return report(
        {"timestamps", kAdvice, "there are none, so there is no uplink, and a loss of samples loses the frame timing"});
  report({"timestamps", stream.wild_timestamps() == 0 ? kGood : kAdvice,
          fmt::format("received samples have them; {} were wild", stream.wild_timestamps())});
}

void check_sending(Radio& radio, const DiagnosisHandler& report) {
  TxStream stream(radio);
  const double rate = radio.sample_rate();
  const SampleTime piece = samples_in(1ms, rate);
  const std::vector<std::byte> zeros(piece * stream.format().bytes_per_sample());
  const std::atomic<bool> gives_up_on_timeout = true;
  stream.start(50ms);
  // The first writes only fill the device's buffer.
  const Instant start = MonotonicClock::now() + 200ms;
  double samples = 0;
  for (SampleTime time = 0; MonotonicClock::now() - start < kStreamingTime; time += piece) {
    if (const int error = stream.write(time, zeros, gives_up_on_timeout))
      throw RadioError(describe_stream_error(error));
    if (MonotonicClock::now() > start) samples += static_cast<double>(piece);
  }
  const Duration time = MonotonicClock::now() - start;
  const TxStream::Reports reports = stream.take_reports();
  stream.finish();
  Diagnosis diagnosis =
      judge_flow("sending", samples, time, rate, reports.underflows + reports.late, "underflows or late writes");
  diagnosis.text += stream.is_timed() ? "; timed" : "; continuous, since the device has no running clock to send by";
  report(diagnosis);
}

}  // namespace

void examine_radio(const RadioConfig& radio, const Config* config, bool transmits, const DiagnosisHandler& report) {
  const auto open = [&](Direction direction, bool is_reported) {
    Radio device(radio, direction);
    const Diagnosis rates = check_rates(device, config);
    if (config != nullptr) device.tune(config->centre());
    if (!is_reported) return device;
    report({"radio", kGood, device.describe()});
    for (const std::string& warning : device.warnings()) report({"radio", kAdvice, warning});
    report(rates);
    report(check_clock(device));
    return device;
  };
  try {
    // Setting up the sending side sends nothing. Only a stream does.
    const bool sends = config != nullptr && config->transmits();
    Radio own = open(sends ? Direction::kTx : Direction::kRx, true);
    if (!sends) {
      check_receiving(own, report);
    } else if (own.device().getNumChannels(static_cast<int>(Direction::kRx)) > radio.channel) {
      Radio other = own.other_direction(config->uplink.antenna);
      other.tune(config->centre());
      check_receiving(other, report);
    }
    if (transmits && config != nullptr) {
      Radio sender = sends ? own : own.other_direction(config->uplink.antenna);
      sender.tune(config->centre());
      check_sending(sender, report);
    } else if (sends) {
      report(
          {"sending", kAdvice, "not tried, since nothing is transmitted unless asked", "nrphy doctor --transmit ..."});
    }
  } catch (const std::runtime_error& error) {
    report({"radio", kProblem, error.what(), fmt::format("SoapySDRUtil --probe='driver={}'", driver_of(radio.device))});
  }
}

}  // namespace nrphy
