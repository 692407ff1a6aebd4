#include "nrphy/phy.hpp"

#include "phy/dsp/error.hpp"
#include "radio/files/iq_reader.hpp"
#include "tools/common/downlink_source.hpp"
#include "tools/common/searcher.hpp"

namespace nrphy {
namespace {

Document document_of_settings(const Settings& settings) {
  Document document{"settings", {{"role", "gnb", 1}}};
  for (const std::string& assignment : settings) apply_override(document, assignment);
  return document;
}

std::vector<SearchTarget> targets_in(double sample_rate, std::optional<double> centre_hz) {
  if (!(sample_rate > 0 && sample_rate <= IqReader::kMaxSampleRate))
    throw InputError("the sample rate must be 3.6 to 500 Msps");
  if (!centre_hz) return whole_band_targets(sample_rate, kAllScs);
  if (!(*centre_hz > 0 && *centre_hz < 24e9)) throw InputError("the centre must be above 0 and below 24 GHz");
  return raster_targets(Hertz(std::llround(*centre_hz)), sample_rate, kAllScs);
}

Scanner::Sib1 public_form(const Sib1Report& report) {
  const Origin& origin = report.origin;
  Scanner::Sib1 sib1{
      origin.pci.value, origin.slot.sfn(), origin.slot.in_frame(), {report.block.begin(), report.block.end()}};
  try {
    const std::vector<CellIdentity> identities = decode_sib1(sib1.bytes).identities;
    for (const CellIdentity& identity : identities) {
      for (const Plmn& plmn : identity.plmns) sib1.plmns.push_back(to_string(plmn));
    }
    sib1.tac = identities.at(0).tac;
    sib1.cell_identity = identities.at(0).cell_identity;
  } catch (const InputError&) {
    sib1.plmns.clear();
  }
  return sib1;
}

Scanner::Findings public_form(const std::vector<UeEvent>& events) {
  Scanner::Findings findings;
  for (const UeEvent& event : events) {
    if (const auto* const sib1 = std::get_if<Sib1Report>(&event)) findings.sib1s.push_back(public_form(*sib1));
    if (const auto* const ssb = std::get_if<SsbReport>(&event)) {
      const auto& [sfn, half_frame, index] = ssb->occasion;
      findings.ssbs.push_back({ssb->position, ssb->offset_hz, static_cast<int>(spacing(ssb->scs) / 1_kHz),
                               ssb->pci.value, index, sfn, half_frame, pack_mib(ssb->mib, sfn), ssb->mib.k_ssb,
                               ssb->snr_db});
    }
  }
  return findings;
}

}  // namespace

struct __attribute__((visibility("hidden"))) Generator::State : DownlinkSource {
  using DownlinkSource::DownlinkSource;
};

Generator::Generator(const Settings& settings)
    : state_(std::make_unique<State>(read_config(document_of_settings(settings)), StubOptions{})) {}
Generator::~Generator() = default;
Generator::Generator(Generator&& other) noexcept = default;
Generator& Generator::operator=(Generator&& other) noexcept = default;

double Generator::sample_rate() const noexcept { return state_->sample_rate(); }
double Generator::centre_hz() const noexcept { return state_->cell().carrier.centre.value(); }
std::span<const std::complex<float>> Generator::next() { return state_->next(); }

struct __attribute__((visibility("hidden"))) Scanner::State : Searcher {
  using Searcher::Searcher;
  SampleTime time = 0;
};

Scanner::Scanner(double sample_rate, std::optional<double> centre_hz, const Settings& settings)
    : state_(std::make_unique<State>(sample_rate, targets_in(sample_rate, centre_hz),
                                     read_receiver_config(document_of_settings(settings)))) {}
Scanner::~Scanner() = default;
Scanner::Scanner(Scanner&& other) noexcept = default;
Scanner& Scanner::operator=(Scanner&& other) noexcept = default;

Scanner::Findings Scanner::push(std::span<const std::complex<float>> samples) {
  if (samples.empty()) return {};
  return public_form(state_->search({std::exchange(state_->time, state_->time + std::ssize(samples)), samples}));
}

Scanner::Findings Scanner::finish() { return public_form(state_->search({})); }

}  // namespace nrphy
