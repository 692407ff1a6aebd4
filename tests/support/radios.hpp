#pragma once

#include <span>
#include <string>

#include "radio/rx_stream.hpp"
#include "radio/tx_stream.hpp"

namespace nrphy {

inline constexpr Hertz kTestRate = 1920_kHz;
inline constexpr Hertz kTestCentre = 1000_MHz;

inline Radio tuned_radio(const std::string& device, Direction direction, Hertz rate = kTestRate,
                         Hertz centre = kTestCentre) {
  Radio radio({.device = device}, direction);
  radio.set_sample_rate(rate);
  radio.tune(centre);
  return radio;
}

struct TestTransmitter {
  explicit TestTransmitter(const std::string& device, Hertz rate = kTestRate, Hertz centre = kTestCentre)
      : radio(tuned_radio(device, Direction::kTx, rate, centre)), stream(radio) {}

  int write(SampleTime time, std::span<const Sample> samples) {
    AlignedVector<std::byte> bytes(samples.size() * stream.format().bytes_per_sample());
    pack_samples(samples, stream.format(), bytes);
    return stream.write(time, bytes, stop);
  }

  Radio radio;
  TxStream stream;
  std::atomic<bool> stop = false;
};

struct TestReceiver {
  explicit TestReceiver(const std::string& device, Hertz rate = kTestRate, Hertz centre = kTestCentre)
      : radio(tuned_radio(device, Direction::kRx, rate, centre)), stream(radio) {
    stream.start();
  }

  /// The stream from time 0 up to `count`, with zeros for what was lost. It ends early on an error.
  Samples read(std::size_t count) {
    constexpr std::size_t kBlock = 1000;
    Samples all;
    AlignedVector<std::byte> bytes(kBlock * stream.format().bytes_per_sample());
    while (all.size() < count) {
      const RxStream::Block block = stream.read(bytes);
      all.resize(block.time + block.count);
      unpack_samples(bytes, stream.format(), std::span(all).last(block.count));
      if (block.error != 0) return all;
    }
    all.resize(count);
    return all;
  }

  Radio radio;
  RxStream stream;
};

}  // namespace nrphy
