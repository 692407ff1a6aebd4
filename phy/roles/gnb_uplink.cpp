#include "phy/roles/gnb_uplink.hpp"

namespace nrphy {

GnbUplink::GnbUplink(const Carrier& uplink, double sample_rate, const SegmentRules& coding, Source source,
                     Handler handler)
    : carrier_(uplink),
      sample_rate_(sample_rate),
      slot_length_(sample_rate * slot_seconds(uplink.scs)),
      source_(std::move(source)),
      handler_(std::move(handler)),
      history_(static_cast<std::size_t>(4 * slot_length_)),
      demodulator_(uplink.scs, sample_rate),
      grid_(kSymbolsPerSlot, uplink.subcarriers()),
      receiver_(uplink.resource_blocks, coding) {}

double GnbUplink::start_of(Slot slot) const noexcept {
  return static_cast<double>(slot.count) * slot_length_ - kUplinkAdvanceSeconds * sample_rate_;
}

bool GnbUplink::wants_before(SampleTime end) noexcept {
  if (!next_) next_ = source_();
  // A resampler needs some time to settle.
  return next_ && start_of(next_->slot) - slot_length_ / 4 < static_cast<double>(end);
}

void GnbUplink::read(const UplinkPlan& plan) noexcept {
  const SlotAlignment alignment{.slot = plan.slot,
                                .start = start_of(plan.slot),
                                .offset_hz = -carrier_.occupied().value() / 2,
                                .frequency_hz = carrier_.lowest_subcarrier().value()};
  const bool has_samples = static_cast<double>(history_.start()) <= alignment.start;
  SymbolMask symbols = 0;
  for (const Pucch& pucch : plan.pucchs) symbols |= mask_of(pucch.symbols);
  for (int symbol = 0; symbol < kSymbolsPerSlot; ++symbol) {
    if (has_samples && has_symbol(symbols, symbol))
      demodulator_.demodulate(history_, alignment, symbol, grid_.write(symbol));
  }
  for (int i = 0; i < std::ssize(plan.pucchs); ++i) {
    const Pucch& pucch = plan.pucchs[i];
    handler_({plan.slot.count, i, pucch.rnti, pucch.payload_bits,
              has_samples ? receiver_.receive(pucch, grid_, plan.slot) : UciResult{}});
  }
}

void GnbUplink::receive(TimedSamples input) noexcept {
  history_.push(input);
  while (wants_before(input.end()) && start_of(next_->slot) + slot_length_ <= static_cast<double>(input.end())) {
    read(*next_);
    next_.reset();
  }
}

}  // namespace nrphy
