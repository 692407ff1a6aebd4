#include "tools/common/downlink_source.hpp"

#include "phy/dsp/error.hpp"
#include "phy/dsp/sample_format.hpp"
#include "phy/roles/link/gnb_messages.hpp"
#include "phy/roles/link/wire.hpp"

namespace nrphy {
namespace {

const GnbRole& gnb_role_of(const Config& config) {
  const auto* const role = std::get_if<GnbRole>(&config.role);
  if (role == nullptr) throw ConfigError("role: only a gNB sends NR. Use gnb, or `nrphy broadcast encode`.");
  return *role;
}

void expect_accepted(const Verdict& verdict) {
  if (verdict) throw std::logic_error(std::string("the scheduler's request was refused: ") + verdict->cause);
}

}  // namespace

DownlinkSource::DownlinkSource(const Config& config, const std::optional<StubOptions>& stub)
    : role_(gnb_role_of(config)),
      rate_(config.device_rate()),
      gnb_({role_.cell, config.phy_rate(rate_), role_.backoff_db}),
      resampler_(config.phy_rate(rate_).value(), rate_.value(), config.occupied().value(), gnb_.slot_length()),
      payload_(slot_payload_bytes(cell().carrier)),
      blocks_(payload_.size()),
      slot_samples_(gnb_.slot_length()),
      saturated_(resampler_.max_output()) {
  if (stub) scheduler_.emplace(gnb_parameters(cell()), *stub);
}

void DownlinkSource::plan_next_slot() {
  if (!scheduler_) return plan_.reset(cell(), slot_);
  nrphy_mac_dl_tti_request request{};
  scheduler_->schedule(slot_indication(cell(), slot_), request);
  expect_accepted(plan_slot(request, cell(), plan_));

  nrphy_mac_tx_data_request data{};
  for (std::uint32_t offset = 0; data.block_count < request.pdsch_count; ++data.block_count) {
    const nrphy_mac_pdsch_pdu& pdsch = request.pdsch[data.block_count];
    scheduler_->write_block(pdsch, std::span(payload_).subspan(offset, pdsch.block_bytes));
    data.blocks[data.block_count] = {offset, pdsch.block_bytes, data.block_count, {}};
    offset += pdsch.block_bytes;
  }
  expect_accepted(add_blocks(data, payload_, plan_, blocks_));
}

std::span<const Sample> DownlinkSource::next() {
  TimedSamples output;
  // A resampler's output begins before time 0.
  while (output.end() <= 0) {
    plan_next_slot();
    gnb_.build_slot(plan_, slot_samples_);
    output = resampler_.process({slot_++ * gnb_.slot_length(), slot_samples_});
  }
  const std::span<const Sample> samples = output.samples.subspan(std::max<SampleTime>(0, -output.time));
  clipped_ += pack_samples(samples, {}, std::as_writable_bytes(std::span(saturated_)));
  return std::span(saturated_).first(samples.size());
}

}  // namespace nrphy
