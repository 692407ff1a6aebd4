#include "tools/common/ssb_output.hpp"

#include <fmt/core.h>

#include "phy/nr/cell/bands.hpp"

namespace nrphy {
namespace {

constexpr const char* kRow = "{:>12} {:>4} {:>4} {:>4} {:>3} {:>5} {:>12} {:>8} {:>7} {:>7}";

std::string mib_hex(const SsbReport& ssb) { return fmt::format("{:06x}", pack_mib(ssb.mib, ssb.occasion.sfn)); }

std::optional<double> cfo_hz(const SsbReport& ssb, std::optional<Hertz> centre) {
  if (!centre || !ssb.nominal) return std::nullopt;
  return ssb.offset_hz - (*ssb.nominal - *centre).value();
}

std::optional<int> gscn(const SsbReport& ssb) { return ssb.nominal ? gscn_of(*ssb.nominal) : std::nullopt; }

std::string describe_place(const SsbReport& ssb, std::optional<Hertz> centre) {
  if (const std::optional<int> number = gscn(ssb))
    return fmt::format("at {} (GSCN {})", to_string(frequency_of_gscn(*number)), *number);
  if (centre) return fmt::format("at {:.3f}MHz", (centre->value() + ssb.offset_hz) / 1e6);
  return fmt::format("{:+.3f}MHz from the centre", ssb.offset_hz / 1e6);
}

}  // namespace

Record ssb_record(const SsbReport& ssb, std::optional<Hertz> centre) {
  Record record("ssb");
  record.add("sample", ssb.position).add("offset_hz", ssb.offset_hz).add("scs_khz", spacing(ssb.scs) / 1_kHz);
  record.add("pci", ssb.pci.value).add("ssb_index", ssb.occasion.index).add("sfn", ssb.occasion.sfn);
  record.add("half_frame", ssb.occasion.half_frame).add("mib_hex", mib_hex(ssb)).add("k_ssb", ssb.mib.k_ssb);
  record.add("snr_db", ssb.snr_db, 1).add("power_dbfs", ssb.power_dbfs, 1);
  if (centre) record.add("frequency_hz", centre->value() + ssb.offset_hz);
  if (const std::optional<int> number = gscn(ssb)) record.add("gscn", *number);
  if (const std::optional<double> cfo = cfo_hz(ssb, centre)) record.add("cfo_hz", *cfo);
  if (ssb.clock_ppm) record.add("clock_ppm", *ssb.clock_ppm, 2);
  return record;
}

std::string ssb_table_header() {
  return fmt::format(kRow, "SAMPLE", "PCI", "SFN", "HALF", "SSB", "SCS", "OFFSET/Hz", "CFO/Hz", "SNR/dB", "MIB");
}

std::string ssb_table_row(const SsbReport& ssb, std::optional<Hertz> centre) {
  const std::optional<double> cfo = cfo_hz(ssb, centre);
  return fmt::format(kRow, std::llround(ssb.position), ssb.pci.value, ssb.occasion.sfn, ssb.occasion.half_frame,
                     ssb.occasion.index, to_string(ssb.scs), std::llround(ssb.offset_hz),
                     cfo ? fmt::format("{:+}", std::llround(*cfo)) : "-", fmt::format("{:.1f}", ssb.snr_db),
                     mib_hex(ssb));
}

std::string describe_cell(const SsbReport& ssb, std::optional<Hertz> centre) {
  const Mib& mib = ssb.mib;
  const std::optional<double> cfo = cfo_hz(ssb, centre);
  const std::string control =
      mib.has_coreset0() ? fmt::format("CORESET#0 index {}, search space index {}", mib.coreset0, mib.search_space0)
                         : "no CORESET#0";
  return fmt::format(
      "Cell PCI {} {}, {}, SNR {:.1f} dB{}\n"
      "  MIB {}: SFN {}, common spacing {}, k_SSB {}, {}, DM-RS in symbol {}, {}barred",
      ssb.pci.value, describe_place(ssb, centre), to_string(ssb.scs), ssb.snr_db,
      cfo ? fmt::format(", CFO {:+} Hz", std::llround(*cfo)) : "", mib_hex(ssb), ssb.occasion.sfn,
      to_string(mib.scs_common), mib.k_ssb, control, mib.dmrs_type_a_position, mib.cell_barred ? "" : "not ");
}

}  // namespace nrphy
