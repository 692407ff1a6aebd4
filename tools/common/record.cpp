#include "tools/common/record.hpp"

#include <cmath>
#include <cstring>
#include <nlohmann/json.hpp>

namespace nrphy {

Record::Value Record::rounded(double value, int decimals) {
  if (decimals == 0) return std::int64_t{std::llround(value)};
  const double scale = std::pow(10.0, decimals);
  return static_cast<double>(std::llround(value * scale)) / scale;
}

std::string Record::json() const {
  nlohmann::ordered_json object;
  for (const auto& field : fields_) std::visit([&](const auto& value) { object[field.first] = value; }, field.second);
  return object.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

void print_line(std::string_view line) {
  if (std::printf("%.*s\n", static_cast<int>(line.size()), line.data()) < 0 || std::fflush(stdout) != 0) {
    throw std::runtime_error(std::string("standard output: ") + std::strerror(errno));
  }
}

}  // namespace nrphy
