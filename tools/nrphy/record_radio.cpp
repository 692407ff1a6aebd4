#include <fmt/core.h>

#include <future>
#include <utility>

#include "phy/dsp/vector_ops.hpp"
#include "radio/files/sigmf.hpp"
#include "radio/rx_stream.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/stop_signals.hpp"
#include "tools/nrphy/commands.hpp"

namespace nrphy {
namespace {

using namespace std::chrono_literals;

constexpr Duration kReadTime = 2ms;
/// While one batch goes to the disk the next is read, so the disk may stall for about this long.
constexpr Duration kBatchTime = 250ms;

/// Writes batches of samples on another thread.
class BatchWriter {
 public:
  BatchWriter(SigmfWriter& writer, std::size_t batch_size)
      : writer_(writer), filling_(batch_size), writing_(batch_size) {}

  /// Null adds zeros.
  void append(const Sample* samples, std::size_t count) {
    while (count > 0) {
      const std::size_t piece = std::min(count, filling_.size() - filled_);
      samples != nullptr ? std::copy_n(std::exchange(samples, samples + piece), piece, &filling_[filled_])
                         : std::fill_n(&filling_[filled_], piece, Sample{});
      count -= piece;
      filled_ += piece;
      if (filled_ == filling_.size()) hand_over();
    }
  }

  void close() {
    hand_over();
    written_.get();
    writer_.close();
  }

 private:
  void hand_over() {
    if (written_.valid()) written_.get();
    std::swap(filling_, writing_);
    written_ = std::async(std::launch::async, [this, count = std::exchange(filled_, 0)] {
      writer_.write(std::span(writing_).first(count));
    });
  }

  SigmfWriter& writer_;
  Samples filling_;
  Samples writing_;
  std::size_t filled_ = 0;
  std::future<void> written_;
};

}  // namespace

int record_radio(const RecordOptions& options) {
  defer_stop_signals();
  const std::jthread last_resort = exit_on_unanswered_stop_signal();
  RadioConfig config = options.radio;
  config.sample_rate = options.sample_rate;
  Radio radio(config, Direction::kRx);
  const double rate = radio.choose_sample_rate({}, 0_Hz);
  radio.tune(options.centre);
  log_warnings(radio.warnings());
  log_info("radio: " + radio.describe());

  RxStream stream(radio);
  SigmfWriter writer(options.output, rate, options.centre, "Recorded with " + radio.describe());
  BatchWriter batches(writer, samples_in(kBatchTime, rate));
  Samples samples(samples_in(kReadTime, rate));
  AlignedVector<std::byte> bytes(samples.size() * stream.format().bytes_per_sample());

  const SampleTime total = samples_in(options.duration, rate);
  SampleTime written = 0;
  SampleTime lost = 0;
  std::size_t clipped = 0;
  std::string failure;
  stream.start();
  for (int empty_reads = 0; written < total && failure.empty() && !wait_for_stop_signal({});) {
    const RxStream::Block block = stream.read(bytes);
    empty_reads = block.count == 0 && stream.is_paced() ? empty_reads + 1 : 0;
    if (empty_reads == kEmptyReadsToGiveUp) failure = "the radio delivers no samples";
    if (block.error != 0) failure = describe_stream_error(block.error);

    // Zeros stand in for lost samples, so that what follows keeps its time.
    const SampleTime gap = std::min(block.time, total) - written;
    const std::span<Sample> kept =
        std::span(samples).first(std::min<SampleTime>(static_cast<SampleTime>(block.count), total - written - gap));
    unpack_samples(bytes, stream.format(), kept);
    clipped += measure_level(kept).clipped;
    batches.append(nullptr, gap);
    batches.append(kept.data(), kept.size());
    lost += gap;
    written += gap + std::ssize(kept);
  }
  batches.close();

  if (lost > 0)
    log_warning(fmt::format("{} samples were lost in {} overflows, and are zeros", lost, stream.overflows()));
  if (clipped > 0) log_warning(fmt::format("{} values were clipped; lower --gain", clipped));
  log_info(fmt::format("wrote {} samples at {:.9g} Msps to {}", written, rate / 1e6, writer.paths().data.string()));
  if (!failure.empty()) throw RadioError(failure);
  return kExitDone;
}

}  // namespace nrphy
