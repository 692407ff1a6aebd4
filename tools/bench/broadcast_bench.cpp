#include "config/config.hpp"
#include "tools/bench/bench.hpp"
#include "tools/sim/broadcast_air.hpp"

namespace nrphy {
namespace {

BroadcastTxRole reference_role() { return std::get<BroadcastTxRole>(read_config(reference_frame_document()).role); }

Hertz rate_of(const benchmark::State& state) { return state.range(0) * 1_kHz; }

void report_real_time(benchmark::State& state, double frame_seconds) {
  state.counters["times_real_time"] = {frame_seconds, benchmark::Counter::kIsIterationInvariantRate};
}

/// From packets to samples, a millisecond at a time.
void broadcast_build_frame(benchmark::State& state) {
  const BroadcastTxRole role = reference_role();
  broadcast::Gateway gateway(role.gateway);
  broadcast::Transmitter transmitter(role.at_rate(rate_of(state)), gateway.layout(), gateway);
  std::vector<std::uint8_t> body = BroadcastAir::body_of(0, 0);
  Samples piece(state.range(0));
  SampleTime time = 0;
  for ([[maybe_unused]] const auto iteration : state) {
    for (auto& [service, queue] : gateway.queues()) {
      while (queue.push({broadcast::PacketType::kRaw, body})) ++body[0];
    }
    for (int ms = 0; ms < 10 * gateway.layout().steps; ++ms, time += std::ssize(piece)) transmitter.build(time, piece);
  }
  const broadcast::Service& service = gateway.layout().services[2];
  expect_result(state, std::cmp_greater(gateway.queue_of(service.id)->room(), service.bytes / 2), "no data was sent");
  report_real_time(state, gateway.layout().seconds());
}

/// All three partitions, at 25 dB and 3 km/h, with errors of frequency and clock. Making the samples is not timed.
void broadcast_decode_frame(benchmark::State& state) {
  const BroadcastTxRole role = reference_role();
  const broadcast::FrameLayout& layout = role.gateway.first_layout();
  const Hertz rate = rate_of(state);
  const double carrier_hz = role.channel.frequency.value();
  BroadcastAir air(role, {rate, rate, 25, six_taps_for(layout), {broadcast::doppler_at(3, carrier_hz)}, 30e3, 20});
  std::int64_t blocks = 0;
  std::int64_t good_blocks = 0;
  const auto receiver = std::make_unique<broadcast::Receiver>(
      broadcast::ReceiverConfig{rate.value(), carrier_hz, {}, {}, {.takes_all = true}},
      broadcast::ReceiverListener{.frame = [&](const broadcast::FrameReport& report) {
        for (const broadcast::ServiceReport& service : report.services) {
          blocks += service.blocks;
          good_blocks += service.good_blocks;
        }
      }});
  const auto one_frame = [&] {
    Duration taken{};
    for (int ms = 0; ms < 10 * layout.steps; ++ms) {
      const std::span<const Sample> samples = air.next();
      const auto start = std::chrono::steady_clock::now();
      receiver->receive({air.time(), samples});
      taken += std::chrono::steady_clock::now() - start;
    }
    return seconds_of(taken);
  };
  for (int settling = 0; settling < 3; ++settling) one_frame();
  blocks = good_blocks = 0;
  for ([[maybe_unused]] const auto iteration : state) state.SetIterationTime(one_frame());
  expect_result(state, blocks > 0 && 100 * good_blocks >= 99 * blocks, "blocks failed");
  report_real_time(state, layout.seconds());
}

}  // namespace

BENCHMARK(broadcast_build_frame)->Arg(7680)->Arg(30720)->Unit(benchmark::kMillisecond);
BENCHMARK(broadcast_decode_frame)->Arg(7680)->Arg(30720)->UseManualTime()->Unit(benchmark::kMillisecond);

}  // namespace nrphy
