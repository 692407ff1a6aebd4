#include "radio/files/datatype.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <string>

#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

using enum Datatype::Kind;

constexpr std::pair<std::string_view, Datatype> kNames[] = {
    {"cf32", {kFloat, 32}},    {"fc32", {kFloat, 32}},    {"cfile", {kFloat, 32}}, {"cf64", {kFloat, 64}},
    {"fc64", {kFloat, 64}},    {"ci32", {kSigned, 32}},   {"ci16", {kSigned, 16}}, {"sc16", {kSigned, 16}},
    {"cs16", {kSigned, 16}},   {"ci8", {kSigned, 8}},     {"sc8", {kSigned, 8}},   {"cs8", {kSigned, 8}},
    {"cu32", {kUnsigned, 32}}, {"cu16", {kUnsigned, 16}}, {"cu8", {kUnsigned, 8}}};

template <typename T, bool kSwap>
void decode_values(const std::byte* in, std::span<float> out) noexcept {
  constexpr double kHalfRange = std::is_integral_v<T> ? static_cast<double>(1ULL << (8 * sizeof(T) - 1)) : 1;
  constexpr auto kMiddle = static_cast<float>(std::is_unsigned_v<T> ? kHalfRange - 0.5 : 0);
  for (std::size_t i = 0; i < out.size(); ++i) {
    std::array<std::byte, sizeof(T)> bytes;
    std::copy_n(in + i * sizeof(T), sizeof(T), bytes.begin());
    if constexpr (kSwap) std::ranges::reverse(bytes);
    out[i] = (static_cast<float>(std::bit_cast<T>(bytes)) - kMiddle) * static_cast<float>(1 / kHalfRange);
  }
}

template <typename T>
void decode_as(std::span<const std::byte> in, Datatype type, std::span<float> out) noexcept {
  const bool swap = type.big_endian != (std::endian::native == std::endian::big);
  (swap ? decode_values<T, true> : decode_values<T, false>)(in.data(), out);
}

template <typename T>
void decode_integers(std::span<const std::byte> in, Datatype type, std::span<float> out) noexcept {
  (type.kind == kSigned ? decode_as<T> : decode_as<std::make_unsigned_t<T>>)(in, type, out);
}

}  // namespace

std::optional<Datatype> find_datatype(std::string_view name) {
  std::string stem = lower_case(trimmed(name));
  const bool big_endian = stem.ends_with("_be");
  if (big_endian || stem.ends_with("_le")) stem.resize(stem.size() - 3);
  for (const auto& [known, type] : kNames) {
    if (stem == known) return Datatype{type.kind, type.bits, big_endian};
  }
  return std::nullopt;
}

void decode_samples(std::span<const std::byte> in, Datatype type, std::span<Sample> out) noexcept {
  const std::span<float> values(reinterpret_cast<float*>(out.data()), 2 * out.size());
  if (type.kind != kFloat) {
    if (type.bits == 8) decode_integers<std::int8_t>(in, type, values);
    if (type.bits == 16) decode_integers<std::int16_t>(in, type, values);
    if (type.bits == 32) decode_integers<std::int32_t>(in, type, values);
    return;
  }
  (type.bits == 32 ? decode_as<float> : decode_as<double>)(in, type, values);
}

}  // namespace nrphy
