#include "phy/nr/ssb/mib.hpp"

namespace nrphy {

std::uint32_t pack_mib(const Mib& mib, int sfn) noexcept {
  std::uint32_t message = 0;
  const auto put = [&](auto value, int width) {
    message = (message << width) | (static_cast<std::uint32_t>(value) & ((1U << width) - 1));
  };
  put(mib.message_class_extension, 1);
  put(sfn >> 4, 6);
  put(mib.scs_common, 1);
  put(mib.k_ssb, 4);
  put(mib.dmrs_type_a_position - 2, 1);
  put(mib.coreset0, 4);
  put(mib.search_space0, 4);
  put(!mib.cell_barred, 1);
  put(!mib.intra_freq_reselection, 1);
  put(mib.spare, 1);
  return message;
}

Mib unpack_mib(std::uint32_t message) noexcept {
  const auto field = [&](int first, int width) {
    return static_cast<int>(message >> (24 - first - width)) & ((1 << width) - 1);
  };
  return {.scs_common = static_cast<Scs>(field(7, 1)),
          .k_ssb = field(8, 4),
          .dmrs_type_a_position = 2 + field(12, 1),
          .coreset0 = field(13, 4),
          .search_space0 = field(17, 4),
          .cell_barred = field(21, 1) == 0,
          .intra_freq_reselection = field(22, 1) == 0,
          .spare = field(23, 1) != 0,
          .message_class_extension = field(0, 1) != 0};
}

}  // namespace nrphy
