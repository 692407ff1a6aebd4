#include <fmt/core.h>

#include "radio/files/sigmf.hpp"
#include "tools/common/downlink_source.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/nrphy/commands.hpp"

namespace nrphy {

int generate(const GenerateOptions& options) {
  const Config config = read_config(document_of(options.config, options.overrides));
  DownlinkSource source(config, options.without_mac ? std::nullopt : std::optional(options.stub));
  log_warnings(config.notes);
  log_warnings(source.warnings());

  const Carrier& carrier = config.carrier();
  SigmfWriter writer(options.output, source.sample_rate(), carrier.centre,
                     fmt::format("NR downlink of PCI {} in {}, {}", source.cell().pci.value, carrier.band.name(),
                                 carrier.description()));
  const SampleTime total = samples_in(options.duration, source.sample_rate());
  for (SampleTime written = 0; written < total;) {
    const std::span<const Sample> samples = source.next();
    writer.write(samples.first(std::min(std::ssize(samples), total - written)));
    written += std::ssize(samples);
  }
  writer.close();

  if (source.clipped() > 0) log_warning(fmt::format("{} values were clipped; raise radio.backoff", source.clipped()));
  log_info(fmt::format("wrote {} samples at {} Msps to {}", total, source.sample_rate() / 1e6,
                       writer.paths().data.string()));
  return kExitDone;
}

}  // namespace nrphy
