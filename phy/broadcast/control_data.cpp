#include "phy/broadcast/control_data.hpp"

#include <utility>

namespace nrphy::broadcast {
namespace {

/// Moves the fields of the descriptors between bits and values, most significant bit first. The same description of
/// the format serves both ways: constant values are written, and others are read.
class Fields {
 public:
  explicit Fields(const ControlData& source) noexcept : source_(&source), limit_(source.size) {}
  explicit Fields(ControlData* target) noexcept : target_(target), limit_(ControlData::kMaxBits) {}

  /// The field holds `value - least`.
  template <typename T>
  void operator()(T& value, int width, int least = 0, const char* too_large = "a value does not fit its field") {
    if (position_ + width > limit_)
      return fail(source_ != nullptr ? "the control data is cut short" : "the control data needs more than 127 blocks");
    const int first = std::exchange(position_, position_ + width);
    if (source_ != nullptr) {
      if constexpr (!std::is_const_v<T>)
        value = static_cast<T>(least + static_cast<int>(reverse_bits(read_bits(source_->bits, first, width), width)));
      return;
    }
    const std::int64_t field = static_cast<std::int64_t>(value) - least;
    if (field < 0 || field >> width != 0) return fail(too_large);
    for (int i = 0; target_ != nullptr && i < width; ++i)
      xor_bit(target_->bits, first + i, bit_at(target_->bits, first + i) ^ ((field >> (width - 1 - i)) & 1));
  }

  /// For a field that is not a member: `value` is what would be written, and the result is what is on the air.
  int derived(int value, int width, int least = 0, const char* too_large = "a value does not fit its field") {
    (*this)(value, width, least, too_large);
    return problem ? least : value;
  }

  void fail(const char* cause) noexcept {
    if (!problem) problem = {cause, partition, service};
  }
  int position() const noexcept { return position_; }

  std::optional<LayoutProblem> problem;
  int partition = -1;
  int service = -1;

 private:
  const ControlData* source_ = nullptr;
  ControlData* target_ = nullptr;
  int limit_;
  int position_ = 0;
};

/// Assigns when reading, and does nothing when writing.
template <typename T, typename Value>
void store(T& target, Value value) noexcept {
  if constexpr (!std::is_const_v<T>) target = value;
}

template <typename List>
void resize(List& list, int size) noexcept {
  if constexpr (!std::is_const_v<List>) {
    list.resize(size);
    for (auto& entry : list) entry = {};
  }
}

template <typename Header>
void header_fields(Fields& io, Header& header) {
  io(header.version, 3);
  io(header.network, 16, 0, "a network's id is 0 to 65535");
  io(header.number, 16);
  io(header.steps, 7, 1, "a frame lasts 10 ms to 1280 ms");
  io(header.control_blocks, 7);
  io(header.counter, 4);
  io(header.frames_until_change, 4);
}

template <typename Map>
void stripe_fields(Fields& io, Map& map) {
  io(map.form, 3);
  if (map.form >= StripeMap::Form::kRotations) {
    io(map.width, 6, 1, "a sub-band has 2 to 64 stripes");
    io(map.period, 6, 1, "a stripe mapping repeats after 1 to 64 symbols");
  }
  for (int k = 0; map.form == StripeMap::Form::kRotations && k < map.period && !io.problem; ++k) {
    io(map.rotations[k].pilot, 6);
    io(map.rotations[k].turn, 6);
  }
  for (int i = 0; map.form == StripeMap::Form::kTable && !io.problem && i < map.period * map.width; ++i)
    io(map.table[i], 6);
  if constexpr (!std::is_const_v<Map>) map.complete();
}

template <typename Listed>
void listed_fields(Fields& io, Listed& listed) {
  if (io.derived(listed.any(), 1) == 0) return;
  int length = Partition::kMaxListed;
  while (length > 1 && !listed[length - 1]) --length;
  length = io.derived(length, 8, 1);
  for (int place = 0; place < length; ++place) {
    const bool is_owned = io.derived(listed[place], 1) != 0;
    if constexpr (!std::is_const_v<Listed>) listed[place] = is_owned;
  }
}

template <typename AnyPartition>
void partition_fields(Fields& io, AnyPartition& partition) {
  constexpr int kLeastLog = 8;
  constexpr int kExplicitSize = 15;
  auto& waveform = partition.waveform;
  io(waveform.samples_per_tick, 8, 0, "a sampling rate is at most 97.92 Msps");
  const auto size = static_cast<unsigned>(waveform.fft_size);
  const bool is_usual = std::has_single_bit(size) && size >= 1U << kLeastLog && size <= kMaxFftSize;
  const int code = io.derived(is_usual ? std::countr_zero(size) - kLeastLog : kExplicitSize, 4);
  code == kExplicitSize ? io(waveform.fft_size, 17, 0, "an FFT has 64 to 65536 points")
                        : store(waveform.fft_size, 1 << (code + kLeastLog));
  io(waveform.prefix, 16, 0, "a prefix is at most 65535 samples");
  io(partition.start_tick, 19, 0, "it starts after the frame ends");
  io(partition.symbols, 15, 0, "a partition has at most 32767 symbols");
  io(partition.cluster_symbols, 10, 0, "a cluster has at most 1023 symbols");
  io(partition.cluster_ticks, 19, 0, "its clusters' period is longer than the frame");
  listed_fields(io, partition.listed);

  auto& carriers = partition.carriers;
  io(carriers.first, 16, -waveform.fft_size / 2, "its first subcarrier is outside the FFT");
  io(carriers.count, 16, 0, "it has more subcarriers than the FFT");
  if (io.derived(carriers.cluster != 0, 1) != 0) {
    io(carriers.cluster, 16, 1);
    io(carriers.period, 16, 1);
  }
  stripe_fields(io, partition.stripes);
  io(partition.mobility, 3);
  io(partition.doppler_percent, 5, 0, "a Doppler limit is at most 31% of the spacing");
  io(partition.scope, 1);
}

template <typename AnyPattern>
void pattern_fields(Fields& io, AnyPattern& pattern, int width) {
  for (auto* const value : {&pattern.first, &pattern.cluster, &pattern.period})
    io(*value, width, 0, "a pattern of sub-bands or symbols is larger than any partition");
}

template <typename AnyService>
void service_fields(Fields& io, AnyService& service) {
  io(service.id, 16, 0, "a service's id is 0 to 65535");
  io(service.content.programme, 8, 0, "a programme's id is 0 to 255");
  io(service.content.kind, 3);
  io(service.content.quality, 3, 0, "a quality is 0 to 7");
  io(service.content.codec, 4);
  io(service.content.is_restricted, 1);
  io(service.bytes, 24, 0, "a transport block is less than 16 MiB");
  io(service.fec, 3);
  const int pairs = service.modulation_bits % 2 == 0 ? service.modulation_bits / 2 : 0;
  store(service.modulation_bits, 2 * io.derived(pairs, 2, 1, "a symbol has 2, 4, 6 or 8 bits"));
  io(service.depth, 8, 0, "an interleaver is at most 255 code blocks deep");
  io(service.allocation.blocks, 24);
  pattern_fields(io, service.allocation.sub_bands, 14);
  io(service.allocation.first_stripe, 6);
  io(service.allocation.stripes, 6);
  pattern_fields(io, service.allocation.symbols, 15);
}

template <typename Layout>
void layout_fields(Fields& io, Layout& layout) {
  io(layout.width_100khz, 10, 0, "a channel is at most 102.3 MHz wide");
  io(layout.nests_services, 1);
  resize(layout.partitions, io.derived(layout.partitions.size(), 4, 1));
  resize(layout.services, io.derived(layout.services.size(), 6));
  resize(layout.assignments, io.derived(layout.assignments.size(), 4));

  int announced = 0;
  int done = 0;
  const auto announced_services = [&] {
    for (; done < announced; ++done) {
      io.service = done;
      service_fields(io, layout.services[done]);
    }
    io.service = -1;
  };
  for (int i = 0; i < std::ssize(layout.partitions) && !io.problem; ++i) {
    io.partition = i;
    partition_fields(io, layout.partitions[i]);
    const int count = io.derived(std::ranges::count(layout.services, i, &Service::partition), 4, 0,
                                 "a partition has at most 15 services");
    if (announced + count > std::ssize(layout.services)) return io.fail("it has more services than the frame");
    for (const int end = announced + count; announced < end; ++announced)
      store(layout.services[announced].partition, i);
    if (layout.nests_services) announced_services();
  }
  io.partition = -1;
  if (announced < std::ssize(layout.services)) return io.fail("a service is in no partition");
  announced_services();

  for (auto& assignment : layout.assignments) {
    io(assignment.is_type, 1);
    io(assignment.id, 16, 0, "a device's id or type is 0 to 65535");
    io(assignment.partitions, kMaxPartitions);
  }
}

Fields write_fields(const FrameLayout& layout, FrameHeader header, ControlData* target) noexcept {
  header.network = layout.network;
  header.steps = layout.steps;
  Fields io(target);
  header_fields(io, std::as_const(header));
  layout_fields(io, layout);
  return io;
}

}  // namespace

std::optional<LayoutProblem> find_control_problem(const FrameLayout& layout) noexcept {
  return write_fields(layout, {}, nullptr).problem;
}

int control_blocks(const FrameLayout& layout) noexcept {
  return (write_fields(layout, {}, nullptr).position() + kControlBlockBits - 1) / kControlBlockBits;
}

ControlData pack_control(const FrameLayout& layout, FrameHeader header) noexcept {
  header.control_blocks = control_blocks(layout);
  ControlData data{.size = header.control_blocks * kControlBlockBits};
  write_fields(layout, header, &data);
  return data;
}

void put_header(const FrameHeader& header, ControlData& data) noexcept {
  Fields io(&data);
  header_fields(io, header);
}

FrameHeader parse_header(const ControlData& data) noexcept {
  FrameHeader header;
  Fields io(data);
  header_fields(io, header);
  return header;
}

bool has_same_layout(ControlData a, ControlData b) noexcept {
  for (ControlData* const data : {&a, &b}) {
    const FrameHeader header = parse_header(*data);
    put_header({.version = header.version, .network = header.network, .steps = header.steps}, *data);
  }
  return a == b;
}

std::optional<LayoutProblem> parse_control(const ControlData& data, Preamble preamble, FrameLayout& layout) noexcept {
  FrameHeader header;
  Fields io(data);
  header_fields(io, header);
  if (!io.problem && header.version != kFormatVersion) return {{"the format's version is not 1"}};
  layout.network = header.network;
  layout.steps = header.steps;
  layout.preamble = preamble;
  layout_fields(io, layout);
  return io.problem ? io.problem : find_problem(layout);
}

}  // namespace nrphy::broadcast
