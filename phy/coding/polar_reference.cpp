#include "phy/coding/polar_reference.hpp"

#include <algorithm>
#include <optional>

namespace nrphy {
namespace {

/// x = u G for the bits u[first] to u[first + size - 1].
std::vector<bool> encoded(const std::vector<bool>& u, std::size_t first, std::size_t size) {
  std::vector<bool> x(size);
  for (std::size_t i = 0; i < size; ++i) x[i] = u[first + i];
  for (std::size_t half = 1; half < size; half *= 2) {
    for (std::size_t i = 0; i < size; ++i) {
      if ((i & half) == 0) x[i] = x[i] != x[i + half];
    }
  }
  return x;
}

struct Path {
  std::vector<bool> u;
  /// The node of n bits above the current sub-channel has its soft bits at n to 2n - 1.
  std::vector<double> soft;
  double metric = 0;

  /// The soft bit of the next sub-channel. Only the nodes that begin there have to be worked out.
  double next_soft_bit() {
    const std::size_t position = u.size();
    for (std::size_t size = soft.size() / 4; size > 0; size /= 2) {
      if (position % size != 0) continue;
      const bool is_right_child = (position & size) != 0;
      const std::vector<bool> left = is_right_child ? encoded(u, position - size, size) : std::vector<bool>();
      for (std::size_t i = 0; i < size; ++i) {
        const double a = soft[2 * size + i];
        const double b = soft[3 * size + i];
        soft[size + i] =
            is_right_child ? b + (left[i] ? -a : a) : std::copysign(std::min(std::abs(a), std::abs(b)), a * b);
      }
    }
    return soft[1];
  }

  void take(bool bit) {
    if ((soft[1] < 0) != bit) metric += std::abs(soft[1]);
    u.push_back(bit);
  }
};

std::vector<double> channel_soft_bits(const PolarDesign& design, std::span<const double> llrs) {
  constexpr double kCertain = 1e9;
  std::vector<double> soft(2 * static_cast<std::size_t>(design.length), design.shortened ? kCertain : 0);
  for (const int n : design.transmit_order) soft[design.length + n] = 0;
  for (std::size_t k = 0; k < llrs.size(); ++k) soft[design.length + design.transmit_order[k]] += llrs[k];
  return soft;
}

/// The value that a path must take next, or nothing if it may take both.
std::optional<bool> forced_bit(const PolarDesign& design, KnownBits known, const Path& path) {
  const auto position = static_cast<int>(path.u.size());
  if (const auto found = std::ranges::find(design.positions, position); found != design.positions.end()) {
    const auto bit = static_cast<std::size_t>(found - design.positions.begin());
    if (known.mask.empty() || bit_at(known.mask, bit) == 0) return std::nullopt;
    return bit_at(known.values, bit) != 0;
  }
  bool parity = false;
  if (std::ranges::count(design.parity_positions, position) != 0) {
    for (const int earlier : design.positions) {
      if (earlier < position && (position - earlier) % 5 == 0) parity = parity != path.u[earlier];
    }
  }
  return parity;
}

void keep_best(std::vector<Path>& paths, std::size_t count) {
  std::ranges::stable_sort(paths, {}, &Path::metric);
  paths.resize(std::min(paths.size(), count));
}

}  // namespace

std::vector<PolarCandidate> reference_polar_list(const PolarDesign& design, std::span<const double> llrs,
                                                 std::size_t list_size, KnownBits known) {
  std::vector<Path> paths = {{.u = {}, .soft = channel_soft_bits(design, llrs)}};
  for (int position = 0; position < design.length; ++position) {
    std::vector<Path> ones;
    for (Path& path : paths) {
      path.next_soft_bit();
      const std::optional<bool> forced = forced_bit(design, known, path);
      if (!forced) ones.emplace_back(path).take(true);
      path.take(forced.value_or(false));
    }
    if (ones.empty()) continue;
    std::ranges::move(ones, std::back_inserter(paths));
    keep_best(paths, list_size);
  }
  keep_best(paths, list_size);

  std::vector<PolarCandidate> candidates;
  for (const Path& path : paths) {
    std::vector<Word> message(words_for(design.positions.size()));
    for (std::size_t i = 0; i < design.positions.size(); ++i) xor_bit(message, i, path.u[design.positions[i]] ? 1 : 0);
    candidates.push_back({std::move(message), path.metric - paths.front().metric});
  }
  return candidates;
}

}  // namespace nrphy
