#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"
#include "radio/files/csv_cells.hpp"
#include "radio/files/sample_source.hpp"

namespace nrphy {
namespace {

constexpr std::size_t kMostColumns = 64;
constexpr std::size_t kProbeRows = 200;

using CsvRow = std::vector<CsvCells::Cell>;

/// Where the samples are.
struct CsvLayout {
  std::int64_t first_line = 0;
  std::size_t real = 0;
  /// Without one, `real` is a column of complex numbers.
  std::optional<std::size_t> imaginary{};
  bool is_every_cell = false;  ///< a row vector
};

std::optional<CsvNumber> number_at(const CsvRow& row, std::size_t column) {
  return column < row.size() && !trimmed(row[column].text).empty() ? parse_csv_number(row[column].text) : std::nullopt;
}

bool has_samples(const CsvRow& row) {
  int numbers = 0;
  for (std::size_t column = 0; column < row.size(); ++column) {
    if (const std::optional<CsvNumber> number = number_at(row, column)) numbers += number->is_complex ? 2 : 1;
  }
  return numbers >= 2;
}

/// A name counts by its words, so "I (V)" and "ch1_real" do.
std::optional<std::size_t> column_named(const CsvRow& header, std::initializer_list<std::string_view> names) {
  for (std::size_t column = 0; column < header.size(); ++column) {
    for (const std::string& word : split(lower_case(header[column].text), " _-.:()[]'0123456789")) {
      if (std::ranges::count(names, word) != 0) return column;
    }
  }
  return std::nullopt;
}

/// Whether a column could be I or Q: it holds numbers, and is no count or time, which would never fall.
bool could_be_signal(std::span<const CsvRow> rows, std::size_t column) {
  std::vector<double> values;
  for (const CsvRow& row : rows) {
    if (const std::optional<CsvNumber> number = number_at(row, column)) values.push_back(number->value.real());
  }
  if (2 * values.size() < rows.size() || values.empty()) return false;
  const std::size_t rises = std::ranges::count_if(
      values, [last = values[0]](double value) mutable { return std::exchange(last, value) < value; });
  return !std::ranges::is_sorted(values) || 2 * rises < values.size();
}

/// Among whole numbers, "1,031" may be a thousand times what it seems.
void refuse_grouped_digits(std::span<const CsvRow> rows, std::size_t column) {
  const CsvCells::Cell* grouped = nullptr;
  std::size_t whole = 0;
  for (const CsvRow& row : rows) {
    if (!number_at(row, column)) continue;
    const std::string_view text = trimmed(row[column].text);
    const std::size_t mark = text.find_first_of(".,");
    if (mark != std::string_view::npos && mark + 4 != text.size()) return;
    if (mark != std::string_view::npos) grouped = &row[column];
    whole += mark == std::string_view::npos && text.size() >= 3 ? 1 : 0;
  }
  if (grouped != nullptr && 10 * whole > rows.size()) {
    throw InputError(fmt::format("line {}: {} seems to have a separator for thousands. Save the numbers without",
                                 grouped->line, in_quotes(grouped->text)));
  }
}

CsvLayout layout_of(std::span<const CsvRow> rows) {
  const auto first = std::ranges::find_if(rows, has_samples);
  if (first == rows.end())
    throw InputError("its first rows hold no samples. Use a column each for I and Q, or numbers such as 1+2i");
  const std::span<const CsvRow> data(first, rows.end());
  CsvLayout layout{first->front().line};

  std::vector<std::size_t> complex_columns;
  std::vector<std::size_t> signal_columns;
  std::vector<std::size_t> number_columns;
  for (std::size_t column = 0; column < first->size(); ++column) {
    const auto is_complex = [&](const CsvRow& row) { return number_at(row, column).value_or(CsvNumber{}).is_complex; };
    if (std::ranges::any_of(data, is_complex)) complex_columns.push_back(column);
    if (could_be_signal(data, column)) signal_columns.push_back(column);
    if (number_at(*first, column)) number_columns.push_back(column);
  }
  if (!complex_columns.empty()) return {layout.first_line, complex_columns[0], std::nullopt, data.size() == 1};
  if (first->size() > kMostColumns)
    throw InputError(fmt::format("it has more than {} columns. Save I and Q as two columns, with a row for each sample",
                                 kMostColumns));

  for (auto header = std::make_reverse_iterator(first); header != rows.rend(); ++header) {
    const auto real = column_named(*header, {"i", "re", "real", "inphase", "in"});
    const auto imaginary = column_named(*header, {"q", "im", "imag", "imaginary", "quadrature"});
    // R leaves out the name of its first column.
    const std::size_t skew = header->size() + 1 == first->size() && !trimmed(first->back().text).empty() ? 1 : 0;
    if (real && imaginary && real != imaginary) return {layout.first_line, *real + skew, *imaginary + skew};
    // Below a header, a row with one number is a damaged sample.
    if (number_at(*header, 0) || number_at(*header, 1)) layout.first_line = header->front().line;
  }
  const std::vector<std::size_t>& columns = signal_columns.size() >= 2 ? signal_columns : number_columns;
  return {first->front().line, columns.at(0), columns.at(1)};
}

class CsvSamples final : public SampleSource {
 public:
  CsvSamples(ByteSource bytes, std::string name) : name_(std::move(name)), cells_(std::move(bytes)) {
    with_name([&] {
      std::vector<CsvRow> rows(1);
      while (rows.size() <= kProbeRows && cells_.next(cell_)) {
        if (rows.back().size() <= kMostColumns) rows.back().push_back(cell_);
        if (cell_.ends_row) rows.emplace_back();
      }
      if (rows.back().empty()) rows.pop_back();
      layout_ = layout_of(rows);
      if (layout_.imaginary) refuse_grouped_digits(rows, layout_.real);
    });
    cells_.restart();
    progress = cells_.progress();
  }

  std::size_t read(std::span<Sample> out) override {
    std::size_t count = 0;
    with_name([&] {
      while (count < out.size() && cells_.next(cell_)) {
        if (cell_.line < layout_.first_line) continue;
        if (const std::optional<Sample> sample = layout_.is_every_cell ? take_alone() : take_in_row())
          out[count++] = *sample;
      }
    });
    progress = cells_.progress();
    return count;
  }

 private:
  template <typename Step>
  void with_name(Step step) const {
    try {
      step();
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", name_, error.what()));
    }
  }

  /// Nothing if the file ends in the middle of it.
  std::optional<std::complex<double>> value_of_cell() {
    const std::optional<CsvNumber> number = parse_csv_number(cell_.text);
    if (cell_.ends_file && (!number || cell_.text.empty())) {
      is_cut_off = true;
      return std::nullopt;
    }
    if (!number) throw InputError(fmt::format("line {}: {} is not a number", cell_.line, in_quotes(cell_.text)));
    return number->value;
  }

  std::optional<Sample> take_alone() {
    if (cell_.ends_row && trimmed(cell_.text).empty()) return std::nullopt;
    return std::optional<Sample>(value_of_cell());
  }

  std::optional<Sample> take_in_row() {
    const std::size_t column = std::exchange(column_, cell_.ends_row ? 0 : column_ + 1);
    is_blank_ = is_blank_ && trimmed(cell_.text).empty();
    if (const auto value = column == layout_.real || column == layout_.imaginary ? value_of_cell() : std::nullopt) {
      parts_[column == layout_.real ? 0 : 1] = value;
    }
    if (!cell_.ends_row) return std::nullopt;

    const auto [real, imaginary] = std::exchange(parts_, {});
    if (std::exchange(is_blank_, true)) return std::nullopt;
    if (real && !layout_.imaginary) return Sample(*real);
    if (real && imaginary) return Sample(std::complex(real->real(), imaginary->real()));
    if (!cell_.ends_file) throw InputError(fmt::format("line {} has too few columns", cell_.line));
    is_cut_off = true;
    return std::nullopt;
  }

  std::string name_;
  CsvCells cells_;
  CsvCells::Cell cell_;
  CsvLayout layout_;
  // Of the present row.
  std::size_t column_ = 0;
  std::array<std::optional<std::complex<double>>, 2> parts_;
  bool is_blank_ = true;
};

}  // namespace

std::unique_ptr<SampleSource> csv_samples(ByteSource bytes, const std::string& name) {
  return std::make_unique<CsvSamples>(std::move(bytes), name);
}

}  // namespace nrphy
