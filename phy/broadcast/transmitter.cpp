#include "phy/broadcast/transmitter.hpp"

#include <fmt/core.h>

#include "phy/dsp/error.hpp"
#include "phy/dsp/qam.hpp"

namespace nrphy::broadcast {
namespace {

const FrameLayout& checked(const FrameLayout& layout, Hertz rate) {
  check_sample_rate(rate.value());
  std::optional<LayoutProblem> problem = find_problem(layout);
  if (!problem) problem = find_rate_problem(layout, rate.value());
  if (problem) throw ConfigError(describe(*problem, layout));
  return layout;
}

}  // namespace

void check_sample_rate(double rate) {
  if (!(rate >= kLowestSampleRate.value() && rate <= kHighestSampleRate.value()))
    throw ConfigError(fmt::format("broadcast frames need 5.4 to 125 Msps, and not {:g}", rate / 1e6));
}

Transmitter::Transmitter(const TransmitterConfig& config, const FrameLayout& usual, FrameSource& source)
    : config_(config),
      source_(source),
      synthesizer_(config.sample_rate.value(), checked(usual, config.sample_rate), config.always_filters),
      head_cells_(Head::kMaxSubcarriers) {}

SampleTime Transmitter::frame_end() const noexcept {
  return (end_step_ * config_.sample_rate.count() + kStepsPerSecond - 1) / kStepsPerSecond;
}

void Transmitter::begin_frame() noexcept {
  const FrameSource::Frame frame = source_.begin_frame(frames_);
  layout_ = &frame.layout;
  const ControlData control = pack_control(*layout_);
  const bool has_changed = frames_ > 0 && !has_same_layout(control, control_);
  const int counter = (header_.counter + (has_changed ? 1 : 0)) % 16;
  control_ = control;
  header_ = parse_header(control);
  header_.number = static_cast<int>(frames_ % 65536);
  header_.counter = counter;
  header_.frames_until_change = frame.frames_until_change < 16 ? frame.frames_until_change : 0;
  if (!has_changed && frames_ % config_.control_every != 0) header_.control_blocks = 1;
  put_header(header_, control_);

  ++frames_;
  start_step_ = end_step_;
  end_step_ += layout_->steps;
  next_head_symbol_ = 0;
  next_symbols_.fill(0);
}

std::span<const Sample> Transmitter::head_cells(int symbol) noexcept {
  const Head head(layout_->preamble);
  head.write_known(symbol, head_cells_);
  if (symbol < Head::kPreambleSymbols) return head_cells_;
  std::array<std::optional<Bits<ControlCode::kCodedBits>>, 2> coded;
  head.for_each_data_cell(symbol, [&](int block, int cell, int subcarrier) {
    if (block >= header_.control_blocks) return;
    if (!coded[block % 2]) coded[block % 2] = control_code_.encode(control_, block);
    head_cells_[subcarrier] = qpsk_symbol(*coded[block % 2], cell);
  });
  return head_cells_;
}

/// Every waveform gets the same power per hertz.
float Transmitter::gain_for(const Waveform& waveform) const noexcept {
  return static_cast<float>(db_to_amplitude(-config_.backoff_db) *
                            std::sqrt(waveform.spacing() / (0.9 * layout_->width_hz())));
}

void Transmitter::add_symbols_before(SampleTime end) noexcept {
  // Counting in steps keeps every frame's start exact.
  const std::int64_t hundredths = start_step_ * config_.sample_rate.count();
  const SampleTime base = hundredths / kStepsPerSecond;
  const auto offset_of = [&](double tick) {
    return static_cast<double>(hundredths % kStepsPerSecond) / kStepsPerSecond +
           tick * config_.sample_rate.value() / kTickRate;
  };
  const auto limit = static_cast<double>(end - base);

  const Head head(layout_->preamble);
  for (int& symbol = next_head_symbol_; symbol < head.symbols(header_.control_blocks); ++symbol) {
    const double offset = offset_of(symbol * head.waveform().symbol_ticks());
    if (offset >= limit) break;
    synthesizer_.add(head.waveform(), head.carriers(), head_cells(symbol), gain_for(head.waveform()), base, offset);
  }
  for (int i = 0; i < std::ssize(layout_->partitions); ++i) {
    const Partition& partition = layout_->partitions[i];
    for (int& symbol = next_symbols_[i]; symbol < partition.symbols; ++symbol) {
      const double offset = offset_of(partition.tick_of(symbol));
      if (offset >= limit) break;
      const std::span<const Sample> cells = source_.cells(i, symbol);
      if (config_.site.value_or(partition.scope) == partition.scope)
        synthesizer_.add(partition.waveform, partition.carriers, cells, gain_for(partition.waveform), base, offset);
    }
  }
}

void Transmitter::build(SampleTime time, std::span<Sample> out) noexcept {
  const auto longest = static_cast<std::size_t>(Synthesizer::kLongestPieceSeconds * config_.sample_rate.value());
  synthesizer_.skip_to(time);
  while (!out.empty()) {
    const std::span<Sample> piece = out.first(std::min(out.size(), longest));
    const SampleTime end = time + std::ssize(piece);
    for (;; begin_frame()) {
      if (frame_end() > time) add_symbols_before(end);
      if (frame_end() >= end) break;
    }
    synthesizer_.take(piece);
    out = out.subspan(piece.size());
    time = end;
  }
}

}  // namespace nrphy::broadcast
