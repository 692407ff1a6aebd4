#include <fmt/core.h>

#include "config/config.hpp"
#include "phy/dsp/error.hpp"
#include "phy/dsp/resampler.hpp"
#include "phy/dsp/sample_format.hpp"
#include "radio/files/sigmf.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/nrphy/commands.hpp"

namespace nrphy {

int generate(const GenerateOptions& options) {
  const Config config = read_config(document_of(options.config, options.overrides));
  const auto* const role = std::get_if<GnbRole>(&config.role);
  if (role == nullptr) throw ConfigError(options.config + ": role: only a gNB transmits. Use gnb.");
  log_warnings(config.notes);

  const Carrier& carrier = config.carrier();
  const Hertz rate = config.device_rate();
  Gnb gnb({role->cell, config.phy_rate(rate), role->backoff_db});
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
    gnb.build_slot(slot, slot_samples);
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
