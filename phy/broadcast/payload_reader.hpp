#pragma once

#include "phy/broadcast/frame_report.hpp"
#include "phy/broadcast/packets.hpp"
#include "phy/broadcast/service_reader.hpp"

namespace nrphy::broadcast {

/// Decodes the chosen services of one frame after another into packets. Only construction allocates.
class PayloadReader {
 public:
  /// Is given a packet, and how many of its service were lost just before it.
  using Handler = std::function<void(int service, Packet packet, int lost)>;

  explicit PayloadReader(Handler handler);
  PayloadReader(const PayloadReader&) = delete;
  PayloadReader& operator=(const PayloadReader&) = delete;

  /// Starts on the services that `report` says are decoded, and keeps the counts there. The meter is shown the pilots
  /// of the partition `measured`, unless that is negative. All must stay in place until close().
  void open(const FrameLayout& layout, const Track& track, FrameReport& report, SpeedMeter& meter,
            int measured) noexcept;

  /// Takes what has arrived. Returns whether the frame is done.
  bool advance(Demodulator& demodulator) noexcept;

  void close() noexcept;

  /// What comes next does not follow on.
  void forget() noexcept;

 private:
  struct Stream {
    int service = -1;
    PacketReader packets;
  };

  void assign_streams() noexcept;
  void open_partition(int index, const Track& track, SpeedMeter* meter) noexcept;
  void take_block(const Service& service, std::span<const std::uint8_t> block) noexcept;

  Handler handler_;
  PacketReader::Handler on_packet_;
  Arena arena_;
  ServiceReader::Tools tools_;
  std::vector<Stream> streams_;

  const FrameLayout* layout_ = nullptr;
  FrameReport* report_ = nullptr;
  ServiceReport* current_ = nullptr;
  std::array<Stream*, kMaxServices> stream_of_{};
  std::array<PartitionReader, kMaxPartitions> partitions_;
  std::array<ServiceReader, kMaxServices> services_;
};

}  // namespace nrphy::broadcast
