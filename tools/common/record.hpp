#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <variant>
#include <vector>

namespace nrphy {

/// One line of JSON output. Its fields keep their order.
class Record {
 public:
  explicit Record(std::string_view type) { add("type", type); }

  /// A floating-point value is rounded to `decimals`.
  template <typename T>
  Record& add(std::string_view name, const T& value, int decimals = 0) {
    if constexpr (std::is_same_v<T, bool> || std::is_null_pointer_v<T> ||
                  std::is_same_v<T, std::vector<std::int64_t>> || std::is_same_v<T, std::vector<std::string>>) {
      fields_.emplace_back(name, value);
    } else if constexpr (std::is_integral_v<T>) {
      fields_.emplace_back(name, static_cast<std::int64_t>(value));
    } else if constexpr (std::is_floating_point_v<T>) {
      fields_.emplace_back(name, rounded(value, decimals));
    } else {
      fields_.emplace_back(name, std::string(value));
    }
    return *this;
  }

  std::string json() const;

 private:
  using Value = std::variant<bool, std::int64_t, double, std::string, std::nullptr_t, std::vector<std::int64_t>,
                             std::vector<std::string>>;

  static Value rounded(double value, int decimals);

  std::vector<std::pair<std::string, Value>> fields_;
};

/// Writes a line of results to standard output, at once. Throws std::runtime_error if it cannot.
void print_line(std::string_view line);

}  // namespace nrphy
