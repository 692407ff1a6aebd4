#pragma once

#include "config/config.hpp"
#include "tests/support/testing.hpp"
#include "tools/sim/broadcast_air.hpp"

namespace nrphy {

/// At 700 MHz. `keys` is what lies under `broadcast`, in YAML's flow style.
inline BroadcastTxRole broadcast_role(const std::string& keys) {
  const std::string yaml = "role: broadcast-tx\nbroadcast: {frequency: 700MHz, " + keys + "}";
  return std::get<BroadcastTxRole>(read_config(parse_document(yaml, "tx.yaml")).role);
}

inline BroadcastTxRole reference_role(const std::vector<std::string>& overrides = {}) {
  return std::get<BroadcastTxRole>(read_config(document_of(example_config("broadcast-tx.yaml"), overrides)).role);
}

/// Three partitions in 20 ms.
inline constexpr const char* kShortFrame = R"(frame: 20ms, preamble: long,
  partitions: {a: {fft: 2048, prefix: 256, symbols: 24}, b: {fft: 4096, prefix: 256, symbols: 16, pilots: n2},
               c: {sample_rate: 7.68M, fft: 4096, prefix: 160, pilots: f}},
  services: {1: {partition: a}, 2: {partition: b, modulation: 16qam}, 3: {partition: c, modulation: 64qam}})";

inline broadcast::ReceiverConfig takes_all(Hertz rate = 7680_kHz) {
  return {rate.value(), 700e6, {}, {}, {.takes_all = true}};
}

/// A receiver, and all that it has said.
class Heard {
 public:
  explicit Heard(const broadcast::ReceiverConfig& config = takes_all())
      : receiver(std::make_unique<broadcast::Receiver>(
            config, broadcast::ReceiverListener{[this](int service, auto packet, int) { check(service, packet.body); },
                                                [this](const auto& report) { frames.push_back(report); }})) {}

  Heard& listen(BroadcastAir& air, double seconds) {
    for (int ms = 0; ms < std::lround(1000 * seconds); ++ms) {
      const std::span<const Sample> samples = air.next();
      receiver->receive({air.time(), samples});
    }
    return *this;
  }

  /// Of a service, from the frame of this index on.
  template <typename T>
  double total(int service, T broadcast::ServiceReport::*count, std::size_t first = 0) const {
    double sum = 0;
    for (const broadcast::FrameReport& frame : std::span(frames).subspan(std::min(first, frames.size()))) {
      for (const broadcast::ServiceReport& each : frame.services) sum += each.id == service ? each.*count : 0;
    }
    return sum;
  }

  double bler(int service, std::size_t first = 0) const {
    return 1 - total(service, &broadcast::ServiceReport::good_blocks, first) /
                   total(service, &broadcast::ServiceReport::blocks, first);
  }

  /// Whether a service's packets came from the very first on, with none missing.
  testing::AssertionResult has_all_of(int service, std::size_t least = 1) const {
    const std::vector<std::uint32_t> none;
    const std::vector<std::uint32_t>& got = numbers.contains(service) ? numbers.at(service) : none;
    if (got.size() >= least && got.back() == got.size() - 1 && bler(service) == 0) return testing::AssertionSuccess();
    return testing::AssertionFailure() << got.size() << " packets of service " << service << ", BLER " << bler(service);
  }

  std::unique_ptr<broadcast::Receiver> receiver;
  std::vector<broadcast::FrameReport> frames;
  std::map<int, std::vector<std::uint32_t>> numbers;

 private:
  void check(int service, std::span<const std::uint8_t> body) {
    std::uint32_t number = 0;
    std::memcpy(&number, body.data(), std::min(sizeof number, body.size()));
    EXPECT_TRUE(std::ranges::equal(body, BroadcastAir::body_of(service, number)));
    numbers[service].push_back(number);
  }
};

inline Samples record(BroadcastAir& air, double seconds) {
  Samples samples;
  for (int ms = 0; ms < std::lround(1000 * seconds); ++ms) std::ranges::copy(air.next(), std::back_inserter(samples));
  return samples;
}

}  // namespace nrphy
