#include "tests/support/signals.hpp"

#include "phy/dsp/interpolator.hpp"
#include "phy/dsp/noise.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "tests/support/plain_nr.hpp"

namespace nrphy {

CellSettings small_cell(int pci) {
  return {.pci = {pci}, .band = parse_band("n78"), .frequency = 3489420_kHz, .bandwidth = 10_MHz};
}

Samples transmit(const CellPlan& cell, Hertz rate, Duration duration, std::int64_t first_slot) {
  Gnb gnb({cell, rate});
  const std::int64_t slots = samples_in(duration, rate.value()) / gnb.slot_length();
  Samples samples(slots * gnb.slot_length());
  for (std::int64_t slot = 0; slot < slots; ++slot) {
    gnb.build_slot(first_slot + slot, std::span(samples).subspan(slot * gnb.slot_length(), gnb.slot_length()));
  }
  return samples;
}

double noise_power_for(const CellPlan& cell, double rate, double snr_db) {
  return db_to_power(-GnbConfig::kDefaultBackoffDb - snr_db) * rate / cell.carrier.occupied().value();
}

void add_through(const Path& path, std::span<const Sample> sent, double output_rate, std::span<Sample> received) {
  static Interpolator interpolator;
  static double bandwidth = 1;
  if (const double wanted = path.rate_ratio < 0.99 ? path.rate_ratio : 1; wanted != bandwidth)
    interpolator.set_bandwidth(bandwidth = wanted);

  const double step = 1 / path.rate_ratio;
  const auto margin = static_cast<std::size_t>(std::abs(path.delay) * step) + Interpolator::kMaxReach + 1;
  Samples padded(2 * margin +
                 std::max(sent.size(), static_cast<std::size_t>(step * static_cast<double>(received.size()))));
  std::ranges::copy(sent, &padded[margin]);
  Samples arriving(received.size());
  interpolator.run(padded, static_cast<double>(margin) - path.delay * step, step, arriving);
  shift_frequency(arriving, {path.cfo_hz / output_rate}, arriving);
  add_scaled(arriving, static_cast<float>(db_to_amplitude(path.gain_db)), received);
}

SearchTarget target_of(const CellPlan& cell) {
  return target_at(cell.ssb.location.frequency, cell.ssb_scs(), cell.carrier.centre);
}

double pss_position(const CellPlan& cell, double rate, int index) {
  return rate * plain::symbol_body_time(static_cast<int>(cell.ssb_scs()),
                                        ssb_first_symbol(cell.ssb.location.burst_case, index));
}

std::vector<SsbReport> search_all(std::span<const Sample> samples, const CellSearchConfig& config,
                                  std::size_t block_size) {
  std::vector<SsbReport> reports;
  CellSearch search(config, [&](const SsbReport& report) { reports.push_back(report); });
  for (std::size_t first = 0; first < samples.size(); first += block_size) {
    search.push({static_cast<SampleTime>(first), samples.subspan(first, std::min(block_size, samples.size() - first))});
  }
  search.flush();
  return reports;
}

Samples tone(std::size_t count, double frequency, float amplitude) {
  Samples samples(count);
  for (std::size_t n = 0; n < count; ++n) samples[n] = amplitude * phasor(frequency * static_cast<double>(n));
  return samples;
}

Samples noise(std::size_t count, std::uint64_t seed, double power) {
  Samples samples(count);
  WhiteNoise{power, seed}.add(0, samples);
  return samples;
}

Samples read_all(IqReader& reader) {
  Samples all;
  for (TimedSamples block = reader.read(); !block.samples.empty(); block = reader.read())
    all.insert(all.end(), block.samples.begin(), block.samples.end());
  return all;
}

double mean_power(std::span<const Sample> samples) {
  double energy = 0;
  for (const Sample sample : samples) energy += std::norm(sample);
  return energy / static_cast<double>(samples.size());
}

double error_db(std::span<const Sample> actual, std::span<const Sample> expected) {
  Samples difference(expected.size());
  for (std::size_t n = 0; n < expected.size(); ++n) difference[n] = actual[n] - expected[n];
  return power_to_db(mean_power(difference) / mean_power(expected) + 1e-30);
}

}  // namespace nrphy
