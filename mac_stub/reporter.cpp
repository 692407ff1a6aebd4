#include "mac_stub/reporter.hpp"

namespace nrphy {

Reporter::Reporter(const UplinkChannel& channel, Scs scs, int lead_slots, std::optional<int> test_bits)
    : channel_(channel), scs_(scs), lead_slots_(lead_slots) {
  if (test_bits) test_ = channel.test(*test_bits);
}

void Reporter::note_block(int slot, bool has_passed, double snr_db) {
  Window& window = windows_[slot / channel_.window_slots()];
  window.acknowledged |= Word{has_passed ? 1U : 0U} << slot % channel_.window_slots();
  ++window.blocks;
  window.snr_sum_db += std::isfinite(snr_db) ? snr_db : 0;
  // It goes on for a second, so that the gNB also learns of DCIs that were missed.
  reports_left_ = 100 * slots_per_frame(scs_) / channel_.window_slots();
}

std::vector<Reporter::Uci> Reporter::ucis_in(std::int64_t slot) {
  std::vector<Uci> ucis;
  if (!channel_.is_occasion(slot)) return ucis;
  if (test_) ucis.push_back({*test_, test_uci({scs_, slot}, test_->payload_bits)});
  if (reports_left_ == 0) return ucis;
  --reports_left_;

  // The last window of which every slot has been decoded.
  const int period = kSfnPeriod * slots_per_frame(scs_);
  const int number =
      static_cast<int>((slot + period - lead_slots_ - 2 - channel_.window_slots()) % period) / channel_.window_slots();
  const Window window = windows_[number];
  std::erase_if(windows_, [&](const auto& entry) {
    return (number - entry.first + period) * channel_.window_slots() % period < period / 2;
  });
  const Feedback feedback{number, window.acknowledged,
                          window.blocks > 0 ? std::optional(window.snr_sum_db / window.blocks) : std::nullopt};
  ucis.push_back({channel_.feedback(), feedback.pack()});
  return ucis;
}

}  // namespace nrphy
