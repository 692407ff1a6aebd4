#include "mac_stub/traffic.hpp"

#include <algorithm>

#include "phy/dsp/gold.hpp"

namespace nrphy {
namespace {

constexpr int kMostAwaited = 20'000;

/// As many groups of the carrier as make whole CCEs, in as few symbols as hold a DCI at the level below the highest.
Coreset traffic_coreset(Extent carrier, Pci pci, const PdcchLayout& layout) {
  const int skipped = (Coreset::kGroupRbs - carrier.first % Coreset::kGroupRbs) % Coreset::kGroupRbs;
  int groups = (carrier.count - skipped) / Coreset::kGroupRbs;
  Coreset coreset{.first_rb = skipped,
                  .symbols = groups * Coreset::kGroupRbs >= 8 * layout.cce_regs ? 1 : 2,
                  .bundle_size = 2,
                  .shift = pci.value,
                  .dmrs_id = pci.value,
                  .dmrs_origin = -carrier.first,
                  .layout = layout};
  while (groups * Coreset::kGroupRbs * coreset.symbols % layout.cce_regs != 0) --groups;
  coreset.groups = low_bits(groups);
  coreset.interleaver_size = coreset.regs() / coreset.bundle_regs() % 3 == 0 ? 3 : 0;
  return coreset;
}

}  // namespace

TrafficChannel::TrafficChannel(Extent carrier, Pci pci, int type_a_position, McsTable table, const Methods& methods)
    : space{.coreset = traffic_coreset(carrier, pci, methods.pdcch),
            .coreset_id = 1,
            .ue_specific = true,
            .candidate_counts = {2, 2, 2, 1, 1}},
      grants{.bandwidth_part = {0, carrier.count},
             .time_allocations =
                 methods.polar_pdsch ? polar_time_allocations() : default_time_allocations(type_a_position),
             .type_a_position = type_a_position,
             .mcs_table = table,
             .scrambling_id = pci.value,
             .dmrs_id = pci.value,
             .dmrs_origin = -carrier.first,
             .limited_buffer_bytes = limited_buffer_bytes(carrier.count, table),
             .is_polar = methods.polar_pdsch} {}

void write_traffic(TrafficNumber number, std::span<std::uint8_t> block) {
  const Bits<kWordBits> header = {(Word{number.run} << 32) | number.sequence};
  unpack_bytes(header, block.first(TrafficNumber::kBytes));
  GoldSequence sequence(number.run * 0x9e3779b1U + number.sequence);
  for (std::size_t done = TrafficNumber::kBytes; done < block.size(); done += sizeof(Word))
    unpack_bytes(Bits<kWordBits>{sequence.next()}, block.subspan(done, std::min(sizeof(Word), block.size() - done)));
}

void TrafficChecker::check(std::span<const std::uint8_t> block) {
  Bits<kWordBits> header{};
  pack_bytes(block.first(std::min<std::size_t>(block.size(), TrafficNumber::kBytes)), header);
  const TrafficNumber number{static_cast<std::uint32_t>(header[0] >> 32), static_cast<std::uint32_t>(header[0])};
  expected_.resize(std::max<std::size_t>(block.size(), TrafficNumber::kBytes + 1));
  write_traffic(number, expected_);
  if (!std::ranges::equal(block, expected_)) {
    ++counts_.corrupt;
    return;
  }
  const bool is_same_run = last_ && last_->run == number.run;
  if (!is_same_run) awaited_.clear();
  const auto step = is_same_run ? static_cast<std::int32_t>(number.sequence - last_->sequence) : 1;
  if (step <= 0 && awaited_.erase(number.sequence) == 0) return;
  counts_.lost += std::max(step, 0) - 1;
  for (int back = std::min(step - 1, kMostAwaited); back > 0; --back) awaited_.insert(number.sequence - back);
  while (std::ssize(awaited_) > kMostAwaited) awaited_.erase(awaited_.begin());
  if (step > 0) last_ = number;
  ++counts_.blocks;
  counts_.bytes += std::ssize(block);
}

}  // namespace nrphy
