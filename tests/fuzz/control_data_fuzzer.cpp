// The input changes valid control data, or replaces it. A layout that the parser accepts and that is not too large for
// the purpose is then sent and received in full.

#include <fuzzer/FuzzedDataProvider.h>

#include "phy/broadcast/gateway.hpp"
#include "phy/broadcast/planner.hpp"
#include "phy/broadcast/receiver.hpp"

namespace nrphy::broadcast {
namespace {

FrameLayout small_layout() {
  FrameLayout layout{.steps = 1};
  layout.partitions.push_back({.waveform = {16, 512, 64}, .start_tick = 1600, .symbols = 8, .carriers = {-60, 120}});
  layout.partitions.push_back({.waveform = {20, 1000, 77},
                               .start_tick = 2400,
                               .symbols = 4,
                               .listed = 0b11011,
                               .carriers = {-50, 60, 30, 45},
                               .stripes = StripeMap::preset(StripeMap::Form::kTen)});
  layout.services.push_back({.id = 0, .bytes = 40, .allocation = {.blocks = 60, .stripes = 5}});
  layout.services.push_back(
      {.id = 1, .bytes = 9, .fec = Fec::kPolar, .allocation = {.blocks = 30, .first_stripe = 6, .stripes = 6}});
  layout.services.push_back(
      {.id = 2, .partition = 1, .bytes = 12, .fec = Fec::kLdpc2, .allocation = {.blocks = 20, .stripes = 9}});
  return layout;
}

/// Both ends, which live on from one input to the next.
struct Ends {
  static constexpr Hertz kEndsRate = 6144_kHz;

  Gateway gateway{{{{0, small_layout()}}}};
  Transmitter transmitter{{kEndsRate}, gateway.layout(), gateway};
  Receiver receiver{{kEndsRate.value(), 700e6, {}, {}, {.takes_all = true}}, {}};
  Samples samples = Samples(kEndsRate / 100_Hz);
  SampleTime time = 0;
  FrameLayout layout;
};

}  // namespace
}  // namespace nrphy::broadcast

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace nrphy;
  using namespace nrphy::broadcast;
  static auto* const ends = new Ends;
  FuzzedDataProvider input(data, size);
  ControlData control = pack_control(small_layout());
  const bool is_sent = input.ConsumeIntegralInRange(0, 15) == 1;
  if (input.ConsumeBool()) {
    const std::vector<std::uint8_t> bytes = input.ConsumeBytes<std::uint8_t>(ControlData::kMaxBits / 8);
    control = {.size = 8 * static_cast<int>(bytes.size())};
    pack_bytes(bytes, control.bits);
  }
  while (input.remaining_bytes() > 0) xor_bit(control.bits, input.ConsumeIntegralInRange(0, control.size), 1);

  if (parse_control(control, Preamble::kLong, ends->layout)) return 0;
  if (find_problem(ends->layout)) std::abort();
  if (!is_sent || ends->layout.steps > 2 || find_rate_problem(ends->layout, Ends::kEndsRate.value()) ||
      ends->gateway.use_layout(ends->layout))
    return 0;
  for (int step = 0; step < ends->layout.steps; ++step, ends->time += std::ssize(ends->samples)) {
    ends->transmitter.build(ends->time, ends->samples);
    ends->receiver.receive({ends->time, ends->samples});
  }
  return 0;
}
