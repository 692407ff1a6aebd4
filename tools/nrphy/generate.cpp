#include <fmt/core.h>

#include "config/config.hpp"
#include "phy/dsp/error.hpp"
#include "phy/dsp/resampler.hpp"
#include "phy/dsp/sample_format.hpp"
#include "phy/roles/link/gnb_messages.hpp"
#include "phy/roles/link/wire.hpp"
#include "radio/files/sigmf.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/nrphy/commands.hpp"

namespace nrphy {

namespace {

/// The stub's scheduler, with its requests checked as the daemon checks them.
class DirectMac {
 public:
  DirectMac(const CellPlan& cell, const StubOptions& options)
      : cell_(cell),
        scheduler_(gnb_parameters(cell), options),
        payload_(slot_payload_bytes(cell.carrier)),
        blocks_(payload_.size()) {
    log_warnings(scheduler_.sib1().warnings());
  }

  const SlotPlan& plan(std::int64_t slot) {
    nrphy_mac_dl_tti_request request{};
    scheduler_.schedule(slot_indication(cell_, slot), request);
    check(plan_slot(request, cell_, plan_));

    nrphy_mac_tx_data_request data{};
    for (std::uint32_t offset = 0; data.block_count < request.pdsch_count; ++data.block_count) {
      const nrphy_mac_pdsch_pdu& pdsch = request.pdsch[data.block_count];
      scheduler_.write_block(pdsch, std::span(payload_).subspan(offset, pdsch.block_bytes));
      data.blocks[data.block_count] = {offset, pdsch.block_bytes, data.block_count, {}};
      offset += pdsch.block_bytes;
    }
    check(add_blocks(data, payload_, plan_, blocks_));
    return plan_;
  }

 private:
  static void check(const Verdict& verdict) {
    if (verdict) throw std::logic_error(std::string("the scheduler's request was refused: ") + verdict->cause);
  }

  const CellPlan& cell_;
  Scheduler scheduler_;
  std::vector<std::uint8_t> payload_;
  std::vector<std::uint8_t> blocks_;
  SlotPlan plan_;
};

}  // namespace

int generate(const GenerateOptions& options) {
  const Config config = read_config(document_of(options.config, options.overrides));
  const auto* const role = std::get_if<GnbRole>(&config.role);
  if (role == nullptr)
    throw ConfigError(options.config + ": role: only a gNB sends NR. Use gnb, or `nrphy broadcast encode`.");
  log_warnings(config.notes);

  const Carrier& carrier = config.carrier();
  const Hertz rate = config.device_rate();
  Gnb gnb({role->cell, config.phy_rate(rate), role->backoff_db});
  std::optional<DirectMac> mac;
  if (!options.without_mac) mac.emplace(role->cell, options.stub);
  Resampler resampler(config.phy_rate(rate).value(), rate.value(), carrier.occupied().value(), gnb.slot_length());
  SigmfWriter writer(
      options.output, rate.value(), carrier.centre,
      fmt::format("NR downlink of PCI {} in {}, {}", role->cell.pci.value, carrier.band.name(), carrier.description()));

  const SampleTime total = samples_in(options.duration, rate.value());
  Samples slot_samples(gnb.slot_length());
  Samples saturated(resampler.max_output());
  std::size_t clipped = 0;
  SampleTime written = 0;
  for (std::int64_t slot = 0; written < total; ++slot) {
    mac ? gnb.build_slot(mac->plan(slot), slot_samples) : gnb.build_slot(slot, slot_samples);
    const TimedSamples output = resampler.process({slot * gnb.slot_length(), slot_samples});
    // A resampler's output begins before time 0.
    const SampleTime count = std::min(output.end(), total) - written;
    if (count <= 0) continue;
    clipped += pack_samples(output.samples.subspan(written - output.time, count), {},
                            std::as_writable_bytes(std::span(saturated)));
    writer.write(std::span(saturated).first(count));
    written += count;
  }
  writer.close();

  if (clipped > 0) log_warning(fmt::format("{} values were clipped; raise radio.backoff", clipped));
  log_info(fmt::format("wrote {} samples at {} Msps to {}", written, rate.value() / 1e6, writer.paths().data.string()));
  return kExitDone;
}

}  // namespace nrphy
