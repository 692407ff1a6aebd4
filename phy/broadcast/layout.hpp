#pragma once

#include <bitset>

#include "phy/broadcast/block_allocation.hpp"
#include "phy/broadcast/stripe_map.hpp"
#include "phy/broadcast/waveform.hpp"
#include "phy/dsp/bits.hpp"
#include "phy/dsp/fixed_vector.hpp"

// A frame's layout as plain data: what its control data says. The values of the enumerations go on the air.
namespace nrphy::broadcast {

inline constexpr int kMaxPartitions = 16;
inline constexpr int kMaxServices = 63;
inline constexpr int kMaxAssignments = 15;

/// A receiver that is no faster than this counts as fixed.
inline constexpr double kFastestFixedKmh = 10;

enum class Preamble : std::uint8_t { kLong, kShort };
enum class Mobility : std::uint8_t { kFixed, kNomadic, kPedestrian, kVehicle, kAircraft };
enum class Scope : std::uint8_t { kRegional, kLocal };
enum class Kind : std::uint8_t { kData, kVideo, kMobileVideo, kFixedVideo, kAudio, kSensor };
enum class Codec : std::uint8_t { kNone, kMpeg2, kH264, kHevc, kVvc, kAv1, kAac, kOpus };
enum class Fec : std::uint8_t { kLdpc1, kLdpc2, kPolar, kSegmentedPolar };

inline constexpr std::array<std::string_view, 2> kPreambleNames = {"long", "short"};
inline constexpr std::array<std::string_view, 5> kMobilityNames = {"fixed", "nomadic", "pedestrian", "vehicle",
                                                                   "aircraft"};
inline constexpr std::array<std::string_view, 2> kScopeNames = {"regional", "local"};
inline constexpr std::array<std::string_view, 6> kKindNames = {"data",        "video", "mobile-video",
                                                               "fixed-video", "audio", "sensor"};
inline constexpr std::array<std::string_view, 8> kCodecNames = {"none", "mpeg2", "h264", "hevc",
                                                                "vvc",  "av1",   "aac",  "opus"};
inline constexpr std::array<std::string_view, 4> kFecNames = {"ldpc1", "ldpc2", "polar", "segmented-polar"};
inline constexpr std::array<std::string_view, 4> kModulationNames = {"qpsk", "16qam", "64qam", "256qam"};

/// Control data may hold values that a later version defines.
template <typename Enum, std::size_t N>
constexpr std::string_view name_of(Enum value, const std::array<std::string_view, N>& names) noexcept {
  return static_cast<std::size_t>(value) < N ? names[static_cast<std::size_t>(value)] : "unknown";
}

constexpr char partition_letter(std::size_t index) noexcept { return static_cast<char>('A' + index); }

/// Symbols of one partition that follow each other without a gap.
struct Segment {
  int first = 0;
  int count = 0;
  double start_tick = 0;

  constexpr int end() const noexcept { return first + count; }
};

struct Partition {
  static constexpr int kMaxListed = 256;

  Waveform waveform{};
  int start_tick = 0;
  int symbols = 0;
  /// Interleaved in time, a cluster of this many symbols starts every `cluster_ticks`. 0 is for one cluster.
  int cluster_symbols = 0;
  int cluster_ticks = 0;
  /// Or, if any bit is set, it owns those of the symbol times that follow `start_tick`.
  std::bitset<kMaxListed> listed{};
  Carriers carriers{};
  StripeMap stripes = StripeMap::preset(StripeMap::Form::kM2);
  Mobility mobility = Mobility::kVehicle;
  int doppler_percent = 10;  ///< of the spacing: the most that it is meant for
  Scope scope = Scope::kRegional;

  int sub_bands() const noexcept { return carriers.count / stripes.width; }
  double reach_hz() const noexcept { return carriers.reach() * waveform.spacing(); }
  double doppler_limit() const noexcept { return 0.01 * doppler_percent * waveform.spacing(); }

  Segment segment_of(int symbol) const noexcept;
  /// Where a symbol's prefix begins.
  double tick_of(int symbol) const noexcept;
  double end_tick() const noexcept { return tick_of(symbols - 1) + waveform.symbol_ticks(); }
};

/// What a service carries, as far as a receiver chooses by it.
struct Content {
  int programme = 0;  ///< the versions of a programme share it
  Kind kind = Kind::kData;
  int quality = 0;  ///< higher is better
  Codec codec = Codec::kNone;
  bool is_restricted = false;
};

/// One transport block a frame.
struct Service {
  int id = 0;
  int partition = 0;
  Content content{};
  int bytes = 0;
  Fec fec = Fec::kLdpc1;
  int modulation_bits = 2;
  int depth = 0;  ///< how many code blocks are interleaved with each other; 0 is for all
  BlockAllocation allocation{};
};

/// Keeps one device, or one type of device, to some partitions.
struct Assignment {
  bool is_type = false;
  int id = 0;
  int partitions = 0;  ///< a bit for each
};

struct FrameLayout {
  int network = 0;
  int steps = 25;  ///< of 10 ms
  int width_100khz = 50;
  Preamble preamble = Preamble::kLong;
  /// Whether each partition's descriptor is followed by those of its services, or all partitions come first.
  bool nests_services = false;
  FixedVector<Partition, kMaxPartitions> partitions{};
  FixedVector<Service, kMaxServices> services{};  ///< in the order of their partitions
  FixedVector<Assignment, kMaxAssignments> assignments{};

  int ticks() const noexcept { return steps * kTicksPerStep; }
  double seconds() const noexcept { return static_cast<double>(steps) / kStepsPerSecond; }
  double width_hz() const noexcept { return 1e5 * width_100khz; }

  const Service* service(int id) const noexcept;
  /// How many symbols of the other partitions start before this one does.
  int first_symbol_index(std::size_t partition) const noexcept;
};

/// Two bits for the pilot of each sub-band of a symbol.
void pilot_bits(int network, int partition, int symbol, BitSpan bits) noexcept;

}  // namespace nrphy::broadcast
