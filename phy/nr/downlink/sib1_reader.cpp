#include "phy/nr/downlink/sib1_reader.hpp"

#include <utility>

#include "phy/nr/sib1/sib1.hpp"

namespace nrphy {
namespace {

constexpr double kOccasionPeriodSeconds = 20e-3;
constexpr int kFramesPerSib1Period = 16;
constexpr int kMaxSsbs = 8;

/// n79 and n104 have tables of their own for CORESET#0.
bool may_have_wide_channels(const SsbReport& ssb) noexcept {
  if (ssb.scs != Scs::k30kHz) return false;
  return !ssb.nominal || (*ssb.nominal >= 4400_MHz && *ssb.nominal <= 5000_MHz) || *ssb.nominal >= 6425_MHz;
}

bool has_same_control(const Mib& a, const Mib& b) noexcept {
  return a.scs_common == b.scs_common && a.k_ssb == b.k_ssb && a.coreset0 == b.coreset0;
}

Coreset coreset_of(const SsbReport& ssb, const Coreset0Shape& shape, const SlotReceiver& receiver) noexcept {
  return make_coreset0(ssb.pci, 0, shape.resource_blocks, shape.symbols, receiver.methods().pdcch);
}

}  // namespace

Sib1Reader::Sib1Reader(double sample_rate, SlotReceiver& receiver, DownlinkHandlers handlers)
    : sample_rate_(sample_rate),
      receiver_(receiver),
      handlers_(std::move(handlers)),
      cells_(kMaxCells, Cell{.ssb = {}, .guesses = {}, .soft = SoftBuffer(kMaxSib1Bytes)}) {}

Sib1Reader::Cell& Sib1Reader::cell_of(const SsbReport& ssb) noexcept {
  for (Cell& cell : cells_) {
    if (cell.ssb && is_same_cell(*cell.ssb, ssb)) return cell;
  }
  Cell& stalest = *std::ranges::min_element(cells_, {}, [](const Cell& cell) {
    return cell.ssb ? cell.ssb->position : -std::numeric_limits<double>::infinity();
  });
  stalest.ssb.reset();
  return stalest;
}

void Sib1Reader::add(const SsbReport& ssb, BurstCase likely_case) noexcept {
  const double period = kOccasionPeriodSeconds * sample_rate_;
  Cell& cell = cell_of(ssb);
  const bool is_known =
      cell.ssb && has_same_control(cell.ssb->mib, ssb.mib) && ssb.position > cell.ssb->position - period;
  cell.ssb = ssb;
  cell.next = is_known ? std::max(cell.next, ssb.position - period) : ssb.position - period;
  if (is_known) return;

  cell.guesses.clear();
  cell.soft.clear();
  for (const int band : {0, 79}) {
    const std::span<const Coreset0Shape> table =
        coreset0_table(Band{band, {}, {}, {}, {}, {}}, ssb.scs, ssb.mib.scs_common);
    if (!ssb.mib.has_coreset0() || ssb.mib.coreset0 >= std::ssize(table) || (band != 0 && !may_have_wide_channels(ssb)))
      continue;
    const Coreset0Shape shape = table[ssb.mib.coreset0];
    if (ssb.scs == Scs::k30kHz) {
      cell.guesses.push_back({likely_case, shape, false});
      cell.guesses.push_back({likely_case == BurstCase::kC ? BurstCase::kB : BurstCase::kC, shape, false});
    } else {
      cell.guesses.push_back({BurstCase::kA, shape, false});
      if (ssb.mib.scs_common == Scs::k30kHz) cell.guesses.push_back({BurstCase::kA, shape, true});
    }
  }
  cell.stage = cell.guesses.empty() ? Sib1Stage::kReservedCoreset0 : Sib1Stage::kNoOccasion;
  if (!ssb.mib.has_coreset0()) cell.stage = Sib1Stage::kNoCoreset0;
  handlers_.progress({{ssb.pci, ssb.offset_hz, {}, ssb.position}, cell.stage});
}

void Sib1Reader::reach(Cell& cell, Sib1Stage stage, const Origin& origin) const noexcept {
  if (stage <= cell.stage) return;
  cell.stage = stage;
  handlers_.progress({origin, stage});
}

void Sib1Reader::advance(const SampleHistory& history, bool is_ending) noexcept {
  for (Cell& cell : cells_) {
    if (!cell.ssb || cell.guesses.empty()) continue;
    const CellSync sync(*cell.ssb, cell.guesses[0].burst_case, sample_rate_);
    const double length = sync.samples_per_slot();
    // The slot of the next SSB waits for that SSB's timing. Other guesses put a slot up to 0.3 of its length later.
    const double last = std::min(cell.ssb->position + kOccasionPeriodSeconds * sample_rate_ - length,
                                 static_cast<double>(history.end()) - (is_ending ? 0.1 : 1.3) * length);
    cell.next = std::max(cell.next, static_cast<double>(history.start()));
    for (Slot slot = sync.slot_near(cell.next); sync.start_of(slot) < last; ++slot.count) {
      read_slot(cell, slot, history);
      cell.next = sync.start_of(slot) + length;
    }
  }
}

void Sib1Reader::read_slot(Cell& cell, Slot slot, const SampleHistory& history) noexcept {
  const bool phase_is_in_doubt = !cell.ssb->phase_is_exact && spacing(cell.ssb->scs) < spacing(slot.scs);
  bool has_dci = false;
  for (Guess& guess : cell.guesses) {
    if (guess.half_turn && !phase_is_in_doubt) continue;
    const std::optional<FoundDci> dci = search(cell, guess, slot, history);
    if (!dci) continue;
    if (!std::exchange(has_dci, true)) {
      for (const FoundDci& each : receiver_.found()) handlers_.dci(report_of(each, origin_, DciReport::kSib1Space));
    }
    if (phase_is_in_doubt) cell.soft.clear();
    const bool is_decoded = read_pdsch(cell, guess, *dci);
    if (is_decoded) std::swap(guess, cell.guesses[0]);
    if (is_decoded || !phase_is_in_doubt) return;
  }
}

std::optional<FoundDci> Sib1Reader::search(Cell& cell, const Guess& guess, Slot slot,
                                           const SampleHistory& history) noexcept {
  const SsbReport& ssb = *cell.ssb;
  const Coreset coreset = coreset_of(ssb, guess.coreset0, receiver_);
  SymbolMask first_symbols = 0;
  SearchSpace space;
  bool is_own_beam = false;
  for (int index = 0; index < kMaxSsbs; ++index) {
    space = type0_search_space(coreset, slot.scs, ssb.mib.search_space0, index);
    if (!space.is_monitored(slot)) continue;
    first_symbols |= space.first_symbols;
    is_own_beam = is_own_beam || index == ssb.occasion.index;
  }
  if (first_symbols == 0) return std::nullopt;

  alignment_ = CellSync(ssb, guess.burst_case, sample_rate_).alignment(slot, guess.coreset0.offset);
  if (guess.half_turn) alignment_.frequency_hz += spacing(ssb.scs).value() * 128 / 137;
  origin_ = {ssb.pci, ssb.offset_hz, slot, alignment_.start};
  receiver_.start(history, alignment_, coreset.resource_blocks());
  const SearchSpace::Candidates candidates = space.candidates(slot, kSiRnti);
  const std::array sizes = {dci10_size(coreset.resource_blocks())};
  const std::array rntis = {kSiRnti};
  for (int symbol = 0; symbol <= kMaxCoresetSymbols; ++symbol) {
    if (has_symbol(first_symbols, symbol))
      receiver_.search(coreset, symbol, {candidates, {ssb.pci.value}, sizes, rntis});
  }
  if (!receiver_.found().empty()) return receiver_.found().front();
  const bool has_arrived = alignment_.start + 1 >= static_cast<double>(history.start());
  if (is_own_beam && has_arrived && &guess == cell.guesses.begin())
    reach(cell, is_mostly_outside(coreset.span()) ? Sib1Stage::kOutsideBand : Sib1Stage::kNoDci, origin_);
  return std::nullopt;
}

bool Sib1Reader::is_mostly_outside(Extent rbs) const noexcept {
  const double width = rb_width(alignment_.slot.scs).value();
  const double low = std::max(alignment_.offset_hz + rbs.first * width, -sample_rate_ / 2);
  const double high = std::min(alignment_.offset_hz + rbs.end() * width, sample_rate_ / 2);
  return high - low < 0.7 * rbs.count * width;
}

bool Sib1Reader::read_pdsch(Cell& cell, const Guess& guess, const FoundDci& dci) noexcept {
  const SsbReport& ssb = *cell.ssb;
  const GrantContext context = sib1_context(coreset_of(ssb, guess.coreset0, receiver_), ssb.pci, ssb.mib);
  const int rbs = context.bandwidth_part.count;
  const Dci10 fields = unpack_dci10(dci.payload, RntiKind::kSystemInformation, rbs).value_or(Dci10{});
  const std::optional<Pdsch> pdsch = granted_pdsch(fields, kSiRnti, RntiKind::kSystemInformation, context);
  if (fields.other_system_information != 0 || !pdsch || pdsch->problem(rbs) != nullptr ||
      !cell.soft.holds(pdsch->format))
    return false;

  const Slot slot = alignment_.slot;
  if (std::exchange(cell.soft_period, slot.sfn() / kFramesPerSib1Period) != cell.soft_period) cell.soft.clear();
  const PdschResult result = receiver_.receive(*pdsch, cell.soft);
  handlers_.data({origin_, kSiRnti, 0, pdsch->format.bytes, result.snr_db(), result.block});
  if (!result.block.empty()) {
    reach(cell, Sib1Stage::kDecoded, origin_);
    return true;
  }
  // The grid is scaled so that the SSB has unit power. A tenth of that, noise included, is a receiver's stop band.
  const bool is_filtered_out = result.signal_power + result.noise_power < 0.1F;
  const bool is_outside = is_filtered_out || (pdsch->interleaver_bundle == 0 && is_mostly_outside(pdsch->virtual_rbs));
  reach(cell, is_outside ? Sib1Stage::kOutsideBand : Sib1Stage::kCrcFailed, origin_);
  return false;
}

}  // namespace nrphy
