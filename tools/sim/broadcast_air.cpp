#include "tools/sim/broadcast_air.hpp"

#include "phy/dsp/noise.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {

DelayProfile six_taps_for(const broadcast::FrameLayout& layout) {
  double prefix = broadcast::Head(layout.preamble).waveform().prefix_seconds() / 0.8;
  for (const broadcast::Partition& partition : layout.partitions)
    prefix = std::min(prefix, partition.waveform.prefix_seconds());
  return six_taps(0.8 * prefix);
}

BroadcastAir::BroadcastAir(const BroadcastTxRole& role, const AirSettings& settings)
    : settings_(settings),
      gateway_(role.gateway),
      transmitter_(role.at_rate(settings.tx_rate), gateway_.layout(), gateway_),
      sent_(settings.tx_rate / 200_Hz),
      piece_(settings.tx_rate / 1_kHz),
      scratch_(settings.tx_rate / 400_Hz),
      heard_(settings.rx_rate / 1_kHz) {
  const double rate = settings.rx_rate.value();
  const double density = db_to_power(-role.transmitter.backoff_db) / (0.9 * gateway_.layout().width_hz());
  if (settings.snr_db) noise_power_ = density * rate / db_to_power(*settings.snr_db);
  if (settings.fading) fading_.emplace(*settings.fading, settings.doppler, rate, settings.seed);
  clean_.resize(heard_.size() + (fading_ ? fading_->history() + FadingChannel::kLookahead : 0));
  interpolator_.set_bandwidth(rate / settings.tx_rate.value());
  time_ = -std::ssize(heard_);
}

std::vector<std::uint8_t> BroadcastAir::body_of(int service, std::uint32_t number) {
  Bits<8 * broadcast::kFilePacketBytes> bits;
  GoldSequence(number * 65537 + service).fill(bits);
  std::vector<std::uint8_t> body(broadcast::kFilePacketBytes);
  std::memcpy(body.data(), bits.data(), body.size());
  std::memcpy(body.data(), &number, sizeof number);
  return body;
}

void BroadcastAir::transmit_until(SampleTime end) {
  while (sent_.end() < end) {
    for (auto& [service, queue] : gateway_.queues()) {
      while (queue.room() > 2 * broadcast::kFilePacketBytes && std::ranges::count(idle, service) == 0)
        queue.push({broadcast::PacketType::kRaw, body_of(service, numbers_[service]++)});
    }
    transmitter_.build(sent_.end(), piece_);
    sent_.push({sent_.end(), piece_});
  }
}

std::span<Sample> BroadcastAir::next() {
  time_ += std::ssize(heard_);
  const double step = settings_.tx_rate.value() / settings_.rx_rate.value() / (1 + 1e-6 * settings_.clock_ppm);
  const double position = std::round(settings_.start_seconds * settings_.tx_rate.value()) +
                          step * (static_cast<double>(time_) - static_cast<double>(fading_ ? fading_->history() : 0));
  const auto first = static_cast<SampleTime>(std::floor(position)) - interpolator_.reach();
  const SampleTime count = std::lround(step * static_cast<double>(clean_.size())) + 2 * interpolator_.reach() + 2;
  transmit_until(first + count);
  const std::span<const Sample> sent = sent_.read(first, std::span(scratch_).first(count));
  const std::span<Sample> clean = fading_ ? clean_ : heard_;
  if (step == 1) {
    std::ranges::copy(sent.subspan(interpolator_.reach(), clean.size()), clean.begin());
  } else {
    interpolator_.run(sent, position - static_cast<double>(first), step, clean);
  }

  if (fading_) fading_->apply(time_, clean_, heard_);
  const double turns = settings_.cfo_hz / settings_.rx_rate.value();
  if (turns != 0) shift_frequency(heard_, {turns, turns * static_cast<double>(time_)}, heard_);
  if (noise_power_ > 0) WhiteNoise{noise_power_, settings_.seed}.add(time_, heard_);
  return heard_;
}

}  // namespace nrphy
