#include "phy/dsp/error.hpp"
#include "phy/dsp/qam.hpp"
#include "phy/dsp/vector_ops.hpp"
#include "phy/nr/search/cell_search.hpp"
#include "tools/sim/experiment.hpp"

namespace nrphy {
namespace {

/// A block lies in the middle of these, so that a receiver has samples on both sides.
constexpr int kSymbols = 8;
constexpr int kFirstSymbol = 2;
constexpr int kLmax = 8;

Pci random_pci(Random& random) { return {static_cast<int>(random() % Pci::kCount)}; }

BchContent random_content(Random& random) {
  BchContent content{
      unpack_mib(random() % (1 << 24)),
      {static_cast<int>(random() % kSfnPeriod), static_cast<int>(random() % 2), static_cast<int>(random() % kLmax)}};
  content.mib.k_ssb |= random() % 2 == 0 ? 16 : 0;
  return content;
}

/// The code and its mapping alone, with the channel known.
class IdealPbch final : public Experiment {
 public:
  explicit IdealPbch(const Scenario& scenario)
      : scenario_(scenario),
        layout_(scenario.methods.ssb.layout),
        codec_(kLmax, scenario.methods.ssb.bch,
               scenario.coded_bits ? scenario.bits_of_one_code() : layout_.coded_bits()),
        channel_(scenario.channel, kSsbSymbols, layout_.subcarriers),
        llrs_(codec_.code().coded_bits()) {
    if (codec_.code().coded_bits() > layout_.coded_bits())
      throw InputError("--coded: the layout holds only " + std::to_string(layout_.coded_bits()) + " bits");
  }

  TrialResult trial(double snr_db, Random& random) override {
    const Pci pci = random_pci(random);
    BchContent content = random_content(random);
    content.occasion.index = 0;
    layout_.map(pci, codec_.encode(pci, content), PbchPilotBits{}, channel_.new_grid(), {});
    const ResourceGrid& received = channel_.pass(snr_db, random);
    matched_.clear();
    layout_.for_each_element(pci, [&](int symbol, int k, bool is_pilot) {
      if (!is_pilot)
        matched_.push_back(received.read(symbol)[k] * std::conj(channel_.known()->response.read(symbol)[k]));
    });
    demap_qpsk(std::span(matched_).first(llrs_.size() / 2), llrs_);
    if (scenario_.reads_early) {
      const UncheckedBits early = codec_.read_early(pci, content.occasion.sfn, llrs_, decoder_);
      return {early.payload != (codec_.payload_of(content) & early.fields)};
    }
    const std::optional<BchContent> decoded = codec_.decode(pci, llrs_, decoder_, {content, scenario_.known_fields});
    return {decoded != content, decoded && decoded != content};
  }

  std::optional<double> bits_per_element() const override {
    return 2.0 * codec_.code().message_bits() / codec_.code().coded_bits();
  }

 private:
  Scenario scenario_;
  SsbLayout layout_;
  BchCodec codec_;
  PolarDecoder decoder_;
  SimChannel channel_;
  Samples matched_;
  std::vector<Llr> llrs_;
};

/// Sends the blocks of random cells as narrowband samples.
class SsbExperiment : public Experiment {
 public:
  std::optional<double> bits_per_element() const override {
    return 2.0 * transmitter_.bch().code().message_bits() / layout_.coded_bits();
  }

 protected:
  explicit SsbExperiment(const Scenario& scenario)
      : layout_(scenario.methods.ssb.layout),
        transmitter_({}, kLmax, scenario.methods.ssb),
        channel_(scenario.channel, kSymbols, layout_.subcarriers, narrowband_size(layout_)) {}

  std::span<Sample> send(Pci pci, const BchContent& content, Random& random) {
    transmitter_.change_cell(pci, kLmax);
    transmitter_.write(content.mib, content.occasion, channel_.new_grid(), {kFirstSymbol, 0});
    return channel_.samples(random);
  }

  /// As good as that of a UE that tracks the cell.
  SsbHint hint_for(int pss) const {
    return {.position = static_cast<double>(channel_.timing().body(kFirstSymbol)),
            .reach = channel_.timing().short_prefix() / 2,
            .pss = pss};
  }

  SsbLayout layout_;
  SsbTransmitter transmitter_;
  SimChannel channel_;
};

/// The receiver of a UE that knows the cell and about when its block is due.
class EstimatedPbch final : public SsbExperiment {
 public:
  explicit EstimatedPbch(const Scenario& scenario)
      : SsbExperiment(scenario), known_fields_(scenario.known_fields), receiver_(scenario.methods.ssb) {
    if (scenario.coded_bits || scenario.reads_early) throw InputError("--coded and --read need the ideal channel");
  }

  TrialResult trial(double snr_db, Random& random) override {
    const Pci pci = random_pci(random);
    const BchContent content = random_content(random);
    const std::span<Sample> samples = send(pci, content, random);
    channel_.add_noise(samples, snr_db, random);
    SsbHint hint = hint_for(receiver_.family().pss_index(pci));
    hint.pci = pci;
    if (known_fields_ != 0) hint.prior = {content, known_fields_};
    const std::optional<SsbReading> reading = receiver_.receive(samples, hint).reading;
    return {!reading || reading->content != content, reading && reading->content != content};
  }

 private:
  Word known_fields_;
  SsbReceiver receiver_;
};

/// The whole search, through to the MIB, for blocks at an unknown time.
class Search final : public SsbExperiment {
 public:
  explicit Search(const Scenario& scenario)
      : SsbExperiment(scenario),
        search_({channel_.sample_rate(),
                 {{scenario.channel.scs, 0,
                   std::max(std::abs(scenario.channel.cfo_hz), spacing(scenario.channel.scs).value())}},
                 0,
                 scenario.methods.ssb},
                [this](const SsbReport& ssb) { found_.push_back(ssb); }),
        bursts_(scenario.bursts),
        spacing_in_turns_(1.0 / channel_.timing().fft_size()),
        stream_(3 * channel_.timing().start(kSymbols)) {}

  TrialResult trial(double snr_db, Random& random) override {
    const Pci pci = random_pci(random);
    BchContent content = random_content(random);
    // Anywhere between the search's hypotheses of frequency.
    const double offset = std::uniform_real_distribution(-0.3, 0.3)(random) * spacing_in_turns_;
    const std::size_t place = random() % (stream_.size() - channel_.timing().start(kSymbols));
    const auto is_sent = [&](const SsbReport& ssb) {
      return ssb.pci == pci && BchContent{ssb.mib, ssb.occasion} == content;
    };

    // Nothing of the last trial is recent enough to be combined.
    time_ += samples_in(std::chrono::seconds(1), channel_.sample_rate());
    found_.clear();
    for (int burst = 0; burst < bursts_ && found_.empty(); ++burst) {
      content.occasion.sfn = (content.occasion.sfn + 2) % kSfnPeriod;
      std::ranges::fill(stream_, Sample{});
      shift_frequency(send(pci, content, random), {offset}, std::span(stream_).subspan(place));
      channel_.add_noise(stream_, snr_db, random);
      search_.push({time_ += samples_in(std::chrono::milliseconds(20), channel_.sample_rate()), stream_});
      search_.flush();
    }
    return {std::ranges::none_of(found_, is_sent), !std::ranges::all_of(found_, is_sent)};
  }

 private:
  std::vector<SsbReport> found_;
  CellSearch search_;
  int bursts_;
  SampleTime time_ = 0;
  double spacing_in_turns_;
  Samples stream_;
};

/// The first step of the search alone, with a neighbour's SSS on top of the wanted PSS. An error is a PSS that is not
/// picked. A false alarm is one that is picked from the neighbour and the noise alone.
class PssBesideNeighbour final : public SsbExperiment {
 public:
  explicit PssBesideNeighbour(const Scenario& scenario)
      : SsbExperiment(scenario),
        gain_(static_cast<float>(db_to_amplitude(scenario.neighbour_db.value_or(0)))),
        is_aligned_(scenario.neighbour_is_aligned),
        receiver_(scenario.methods.ssb) {}

  std::optional<double> bits_per_element() const override { return std::nullopt; }

  TrialResult trial(double snr_db, Random& random) override {
    const SymbolTiming& timing = channel_.timing();
    const Pci pci = random_pci(random);
    const std::span<const Sample> neighbour = send(random_pci(random), random_content(random), random);
    const int jitter = is_aligned_ ? 0 : static_cast<int>(random() % timing.fft_size()) - timing.fft_size() / 2;
    const int early = timing.body(kFirstSymbol + kSssSymbol) - timing.body(kFirstSymbol) + jitter;
    Samples samples(neighbour.size());
    scale(neighbour.subspan(early), gain_, samples);
    channel_.add_noise(samples, snr_db, random);
    const bool is_false_alarm = pick(samples).has_value();
    add_scaled(send(pci, random_content(random), random), 1, samples);
    return {pick(samples) != receiver_.family().pss_index(pci), is_false_alarm};
  }

 private:
  std::optional<int> pick(std::span<const Sample> samples) {
    std::optional<int> best;
    float best_score = kBlindPssGate;
    for (int pss = 0; pss < receiver_.family().pss_count(); ++pss) {
      SsbHint hint = hint_for(pss);
      hint.reach = 0;
      const float score = receiver_.score_pss(samples, hint);
      if (score >= best_score) std::tie(best, best_score) = std::pair(pss, score);
    }
    return best;
  }

  float gain_;
  bool is_aligned_;
  SsbReceiver receiver_;
};

}  // namespace

std::unique_ptr<Experiment> make_pbch_experiment(const Scenario& scenario) {
  if (scenario.channel.is_estimated) return std::make_unique<EstimatedPbch>(scenario);
  return std::make_unique<IdealPbch>(scenario);
}

std::unique_ptr<Experiment> make_search_experiment(const Scenario& scenario) {
  if (scenario.neighbour_db) return std::make_unique<PssBesideNeighbour>(scenario);
  return std::make_unique<Search>(scenario);
}

}  // namespace nrphy
