#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

namespace nrphy::broadcast {

/// How the stripes of each sub-band are permuted, symbol by symbol. Virtual stripe 0 is the pilot. Real-time safe.
struct StripeMap {
  static constexpr int kMaxWidth = 64;
  static constexpr int kMaxPeriod = 64;

  enum class Form : std::uint8_t { kM1, kM2, kN1, kN2, kF, kTen, kRotations, kTable };

  /// A lattice of pilots, and what it is good for.
  struct Preset {
    Form form;
    int subcarriers_apart;
    int symbols_apart;
    int prefix_divisor;   ///< it resolves the echoes of a prefix that is the useful time over this
    int doppler_percent;  ///< of the spacing
  };
  static constexpr std::array<Preset, 6> kPresets = {{{Form::kM1, 3, 2, 4, 10},
                                                      {Form::kM2, 6, 2, 8, 10},
                                                      {Form::kN1, 3, 4, 4, 5},
                                                      {Form::kN2, 6, 4, 8, 5},
                                                      {Form::kF, 12, 4, 16, 2},
                                                      {Form::kTen, 2, 5, 3, 5}}};

  /// The pilot goes to one logical stripe, and the data is turned round it.
  struct Rotation {
    int pilot = 0;
    int turn = 0;

    constexpr bool operator==(const Rotation&) const = default;
  };

  static StripeMap preset(Form form) noexcept;

  /// Derives what the form leaves open: a preset's size and rotations, and their table. Returns false unless every row
  /// is then a permutation.
  bool complete() noexcept;

  /// The logical stripe of each virtual one.
  std::span<const std::uint8_t> row(int symbol) const noexcept {
    return std::span(table).subspan(symbol % period * width, width);
  }
  int pilot(int symbol) const noexcept { return row(symbol)[0]; }

  /// After how many symbols the pilots' places repeat.
  int pilot_period() const noexcept;

  Form form = Form::kM2;
  int width = 0;
  int period = 0;
  std::array<Rotation, kMaxPeriod> rotations{};
  std::array<std::uint8_t, kMaxPeriod * kMaxWidth> table{};
};

inline constexpr std::array<std::string_view, 8> kStripeFormNames = {"m1", "m2",  "n1",        "n2",
                                                                     "f",  "ten", "rotations", "table"};

}  // namespace nrphy::broadcast
