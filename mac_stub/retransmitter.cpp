#include "mac_stub/retransmitter.hpp"

namespace nrphy {

void Retransmitter::release(const Block& block) noexcept {
  if (processes_[block.process].sequence == block.sequence) processes_[block.process].is_held = false;
}

void Retransmitter::send(Block block, std::int64_t slot, Dci10& dci) {
  if (block.attempts == 0 || processes_[block.process].sequence != block.sequence) {
    do {
      block.process = static_cast<int>(next_process_++ % processes_.size());
    } while (processes_[block.process].is_held);
    processes_[block.process] = {block.sequence, 1 - processes_[block.process].new_data};
  }
  Process& process = processes_[block.process];
  const auto held = std::ranges::count(processes_, true, &Process::is_held);
  process.is_held = process.is_held || (block.attempts >= 2 && 2 * held < std::ssize(processes_));

  constexpr std::array kVersions = {0, 2, 3, 1};
  dci.harq_process = block.process;
  dci.new_data = process.new_data;
  dci.redundancy_version = kVersions[process.transmissions++ % kVersions.size()];
  counts_.retransmissions += block.attempts++ > 0 ? 1 : 0;
  unanswered_[slot] = block;
  for (; unanswered_.begin()->first < slot - patience_; unanswered_.erase(unanswered_.begin()))
    release(unanswered_.begin()->second);
}

void Retransmitter::take(const Feedback& feedback, std::int64_t slot) {
  constexpr int kWindowsBeforeContact = 8;
  const std::int64_t now = slot / window_slots_;
  const std::int64_t first =
      (now - static_cast<std::int64_t>((now - feedback.window) & low_bits(Feedback::kWindowBits))) * window_slots_;
  const bool is_new_contact = !last_heard_ || slot - *last_heard_ > patience_;
  last_heard_ = slot;

  // The feedback of earlier windows was lost, so nothing of them counts as received.
  for (; !unanswered_.empty() && unanswered_.begin()->first < first + window_slots_;
       unanswered_.erase(unanswered_.begin())) {
    const auto& [sent, block] = *unanswered_.begin();
    const bool is_received = sent >= first && (feedback.acknowledged >> (sent - first) & 1) != 0;
    if (sent >= first && block.attempts == 1) ++(is_received ? counts_.first_successes : counts_.first_failures);
    const bool is_stale = is_new_contact && sent < first - kWindowsBeforeContact * window_slots_;
    if (!is_received && !is_stale && block.attempts < kMaxAttempts) {
      waiting_.push_back(block);
      continue;
    }
    release(block);
    if (!is_stale) ++(is_received ? counts_.acknowledged : counts_.abandoned);
  }
}

}  // namespace nrphy
