#include "tools/common/broadcast_output.hpp"

#include <fmt/format.h>

#include <utility>

#include "phy/broadcast/block_code.hpp"
#include "phy/broadcast/head.hpp"
#include "phy/broadcast/planner.hpp"
#include "phy/dsp/text.hpp"
#include "tools/common/log.hpp"
#include "tools/common/record.hpp"

namespace nrphy {
namespace {

using namespace broadcast;

constexpr double kTicksPerMs = kTickRate / 1e3;

std::string letter_of_partition(int index) { return {partition_letter(index)}; }

Record& add_content(Record& record, const Content& content) {
  record.add("programme", content.programme).add("kind", name_of(content.kind, kKindNames));
  return record.add("quality", content.quality).add("codec", name_of(content.codec, kCodecNames));
}

void print_records(const FrameReport& report) {
  std::vector<std::int64_t> services;
  std::vector<std::string> partitions;
  for (const ServiceReport& service : report.services) {
    Record record("service");
    record.add("frame", report.number)
        .add("service", service.id)
        .add("partition", letter_of_partition(service.partition));
    add_content(record, service.content).add("reason", name_of(service.reason, kReasonNames));
    record.add("blocks", service.blocks).add("failed_blocks", service.blocks - service.good_blocks);
    record.add("packets", service.packets).add("lost_packets", service.lost_packets).add("bytes", service.bytes);
    if (is_decoded(service.reason)) {
      record.add("mer_db", service.mer_db, 1);
      services.push_back(service.id);
      if (std::ranges::count(partitions, letter_of_partition(service.partition)) == 0)
        partitions.push_back(letter_of_partition(service.partition));
    }
    print_line(record.json());
  }
  Record record("frame");
  record.add("frame", report.number).add("network", report.network).add("sample", report.sample);
  record.add("control", name_of(report.control, FrameReport::kControlNames)).add("cut_short", report.is_cut_short);
  if (report.problem != nullptr) record.add("problem", report.problem);
  record.add("snr_db", report.snr_db, 1).add("cfo_hz", report.cfo_hz, 1).add("clock_ppm", report.clock_ppm, 2);
  report.speed.kmh ? record.add("speed_kmh", *report.speed.kmh, 1) : record.add("speed_kmh", nullptr);
  record.add("speed_source", name_of(report.speed.source, kSpeedSourceNames));
  record.add("services", services).add("partitions", partitions).add("awake_ms", 1e3 * report.awake_seconds, 1);
  print_line(record.json());
}

std::string choice_of(const FrameReport& report) {
  if (report.problem != nullptr) return fmt::format("the control data is refused: {}", report.problem);
  if (report.services.empty()) return "no service is known";
  std::vector<std::string> parts;
  for (const ServiceReport& service : report.services) {
    std::string reason(name_of(service.reason, kReasonNames));
    std::ranges::replace(reason, '_', ' ');
    parts.push_back(fmt::format("service {} in {}: {}", service.id, partition_letter(service.partition),
                                is_decoded(service.reason) ? upper_case(reason) : reason));
  }
  return fmt::format("{}", fmt::join(parts, "; "));
}

double payload_rate(const FrameLayout& layout, int partition) {
  double rate = 0;
  for (const Service& service : layout.services)
    rate += service.partition == partition ? net_bit_rate(service, layout) : 0;
  return rate;
}

void print_partition(const FrameLayout& layout, int index, double carrier_hz, bool json) {
  const Partition& partition = layout.partitions[index];
  const Waveform& waveform = partition.waveform;
  const double limit = speed_kmh_at(partition.doppler_limit(), carrier_hz);
  const std::string_view pilots = name_of(partition.stripes.form, kStripeFormNames);
  if (!json) {
    return print_line(fmt::format(
        "{:<4}{:>7g} {:>6} {:>6} {:>9.1f} {:>7.2f} {:>7.2f} {:>7} {:>11} {:>6} {:>8.1f} {:>6.0f} {:>7.3f}  {}, {}",
        partition_letter(index), waveform.sample_rate() / 1e6, waveform.fft_size, waveform.prefix, waveform.spacing(),
        partition.tick_of(0) / kTicksPerMs, partition.end_tick() / kTicksPerMs, partition.symbols,
        partition.carriers.count, pilots, waveform.range() / 1e3, limit, payload_rate(layout, index) / 1e6,
        name_of(partition.mobility, kMobilityNames), name_of(partition.scope, kScopeNames)));
  }
  Record record("partition");
  record.add("partition", letter_of_partition(index)).add("sample_rate", waveform.sample_rate());
  record.add("fft_size", waveform.fft_size).add("prefix", waveform.prefix).add("spacing_hz", waveform.spacing(), 3);
  record.add("start_tick", partition.start_tick).add("start_ms", partition.tick_of(0) / kTicksPerMs, 4);
  record.add("end_ms", partition.end_tick() / kTicksPerMs, 4).add("symbols", partition.symbols);
  record.add("first_symbol", layout.first_symbol_index(index)).add("subcarriers", partition.carriers.count);
  record.add("first_subcarrier", partition.carriers.first + waveform.fft_size / 2).add("pilots", pilots);
  record.add("prefix_share", waveform.prefix_seconds() / waveform.symbol_seconds(), 4);
  record.add("pilot_share", 1.0 / partition.stripes.width, 4).add("range_km", waveform.range() / 1e3, 2);
  record.add("speed_limit_kmh", limit, 1).add("bit_rate", payload_rate(layout, index));
  record.add("mobility", name_of(partition.mobility, kMobilityNames));
  print_line(record.add("scope", name_of(partition.scope, kScopeNames)).json());
}

void print_service(const FrameLayout& layout, const Service& service, bool json) {
  const Coding coding(service);
  const std::string_view modulation = kModulationNames[service.modulation_bits / 2 - 1];
  if (!json) {
    return print_line(fmt::format("{:<8}{:>4} {:>9} {:>13} {:>7} {:>10} {:>5.3f} {:>15} {:>8} {:>8} {:>7.3f}",
                                  service.id, partition_letter(service.partition), service.content.programme,
                                  name_of(service.content.kind, kKindNames), service.content.quality, modulation,
                                  coding.code_rate(), name_of(service.fec, kFecNames), coding.cells, service.bytes,
                                  net_bit_rate(service, layout) / 1e6));
  }
  Record record("service_plan");
  record.add("service", service.id).add("partition", letter_of_partition(service.partition));
  add_content(record, service.content).add("modulation", modulation).add("code_rate", coding.code_rate(), 4);
  record.add("fec", name_of(service.fec, kFecNames)).add("cells", coding.cells).add("bytes", service.bytes);
  print_line(record.add("code_blocks", coding.blocks).add("bit_rate", net_bit_rate(service, layout)).json());
}

}  // namespace

void BroadcastOutput::show(const FrameReport& report) {
  ++frames_;
  if (json_) return print_records(report);
  for (const ServiceReport& service : report.services) {
    blocks_ += service.blocks;
    good_blocks_ += service.good_blocks;
  }
  const double seconds = std::max(0.0, static_cast<double>(report.sample) / sample_rate_);
  const std::string choice = choice_of(report);
  if (choice == choice_ && (seconds < next_row_ || !prints_running_figures())) return;
  next_row_ = seconds + 0.999;
  print_line(fmt::format(
      "{:7.2f} s  frame {}, SNR {:.1f} dB, CFO {} Hz, clock {:.1f} ppm, {} ({}); {} of {} blocks good", seconds,
      report.number, report.snr_db, std::lround(report.cfo_hz), std::round(10 * report.clock_ppm) / 10 + 0.0,
      report.speed.kmh ? fmt::format("{:.0f} km/h", *report.speed.kmh) : "moving",
      name_of(report.speed.source, kSpeedSourceNames), std::exchange(good_blocks_, 0), std::exchange(blocks_, 0)));
  if (std::exchange(choice_, choice) != choice) print_line("           " + choice);
}

void print_layout(const FrameLayout& layout, double carrier_hz, std::int64_t first_frame, bool json) {
  const ControlData control = pack_control(layout);
  const double head_ms = Head(layout.preamble).ticks(control_blocks(layout)) / kTicksPerMs;
  if (json) {
    std::vector<std::uint8_t> bytes((control.size + 7) / 8);
    unpack_bytes(control.bits, bytes);
    Record record("layout");
    record.add("version", kFormatVersion).add("first_frame", first_frame).add("network", layout.network);
    record.add("frame_ms", 10 * layout.steps).add("bandwidth_hz", layout.width_hz());
    record.add("preamble", name_of(layout.preamble, kPreambleNames)).add("head_ms", head_ms, 4);
    record.add("control_blocks", control_blocks(layout));
    print_line(record.add("control_hex", fmt::format("{:02x}", fmt::join(bytes, ""))).json());
  } else {
    print_line(fmt::format(
        "{} {} ms in {:g} MHz at {:g} MHz, with a head of {:.2f} ms: the {} preamble and {} control blocks\n",
        first_frame == 0 ? "Frames of" : fmt::format("\nFrom frame {},", first_frame), 10 * layout.steps,
        layout.width_hz() / 1e6, carrier_hz / 1e6, head_ms, name_of(layout.preamble, kPreambleNames),
        control_blocks(layout)));
    print_line(
        "PART   Msps    FFT PREFIX SPACING/Hz FROM/ms   TO/ms SYMBOLS SUBCARRIERS PILOTS RANGE/km   km/h  Mbit/s  FOR");
  }
  for (int i = 0; i < std::ssize(layout.partitions); ++i) print_partition(layout, i, carrier_hz, json);
  if (!json)
    print_line(
        "\nSERVICE PART PROGRAMME          KIND QUALITY MODULATION  RATE             FEC    CELLS    BYTES  Mbit/s");
  for (const Service& service : layout.services) print_service(layout, service, json);
}

}  // namespace nrphy
