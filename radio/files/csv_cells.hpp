#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "radio/files/byte_source.hpp"

namespace nrphy {

/// The cells of a table in text, one at a time, so that a line may have any length. It finds the separator itself,
/// and reads UTF-8, UTF-16 and UTF-32 with any line ends. Blank lines, and those that start with # or %, are left out.
class CsvCells {
 public:
  /// How much it looks at to begin with, and how far restart() can go back.
  static constexpr std::size_t kProbeBytes = 1 << 18;
  static constexpr std::size_t kLongestCell = 1000;

  struct Cell {
    std::string text;
    std::int64_t line = 0;
    bool ends_row = false;
    bool ends_file = false;  ///< with no line end after it
  };

  explicit CsvCells(ByteSource bytes);

  /// Returns false at the end. Throws InputError for a cell that is too long.
  bool next(Cell& cell);
  /// Until this, the text seems to end with the last whole cell of the probe.
  void restart() noexcept;

  std::optional<double> progress() const noexcept;

 private:
  void fill();
  /// The next character, or EOF.
  int peek();
  void skip_line();
  bool find_row();

  ByteSource bytes_;
  std::int64_t bytes_read_ = 0;
  bool has_ended_ = false;
  bool is_probing_ = true;
  bool is_after_return_ = false;
  std::string text_;
  std::size_t place_ = 0;
  std::int64_t line_ = 1;
  bool is_in_row_ = false;
  char separator_ = ',';
};

struct CsvNumber {
  std::complex<double> value;
  bool is_complex = false;
};

/// "1.5", "1,5", "-2E-3", "NaN", "1+2i" or "(1 + 2j)". An empty cell is not a number, in IEEE's sense.
std::optional<CsvNumber> parse_csv_number(std::string_view text) noexcept;

}  // namespace nrphy
