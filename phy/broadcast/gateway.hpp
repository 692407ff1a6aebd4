#pragma once

#include <map>

#include "phy/broadcast/service_writer.hpp"
#include "phy/broadcast/transmitter.hpp"

namespace nrphy::broadcast {

struct GatewayConfig {
  /// From this frame on.
  struct Period {
    std::int64_t first_frame;
    FrameLayout layout;
  };

  /// Rising, from frame 0.
  std::vector<Period> periods;
  /// Shares each frame's time among the services by what waits for them; see share_time().
  bool follows_load = false;

  const FrameLayout& first_layout() const noexcept { return periods.front().layout; }
};

/// Queues each service's packets, chooses each frame's layout, and fills its cells. Only construction allocates.
class Gateway final : public FrameSource {
 public:
  /// There is a queue for each service that any period has. Throws ConfigError if a layout has a problem.
  explicit Gateway(GatewayConfig config);

  /// By the service's id.
  std::map<int, PacketQueue>& queues() noexcept { return queues_; }
  PacketQueue* queue_of(int service) noexcept;

  /// Of the present frame.
  const FrameLayout& layout() const noexcept { return *layout_; }

  /// Takes the place of the configured layouts from the next frame on, unless it has a problem.
  std::optional<LayoutProblem> use_layout(const FrameLayout& layout) noexcept;
  void use_own_layouts() noexcept { is_given_ = false; }

  Frame begin_frame(std::int64_t number) noexcept override;
  std::span<const Sample> cells(int partition, int symbol) noexcept override;

 private:
  void follow_load(const FrameLayout& base) noexcept;

  GatewayConfig config_;
  std::map<int, PacketQueue> queues_;
  std::unique_ptr<FrameLayout> given_ = std::make_unique<FrameLayout>();
  bool is_given_ = false;
  std::unique_ptr<FrameLayout> layout_;

  ServiceWriter::Tools tools_;
  std::vector<ServiceWriter> writers_;
  std::vector<Word> groups_;
  Samples cells_;
};

}  // namespace nrphy::broadcast
