#include "radio/files/csv_cells.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

/// A comma may be a decimal one, and a space may be padding, so those come last.
char separator_of(std::string_view line) {
  for (const char separator : {';', '\t'}) {
    if (trimmed(line).find(separator) != std::string_view::npos) return separator;
  }
  const auto are_numbers = [&](const char* separator) {
    const std::vector<std::string> cells = split(line.substr(0, 400), separator);
    const std::ptrdiff_t whole = std::min<std::ptrdiff_t>(std::ssize(cells), 3);
    return std::all_of(cells.begin(), cells.begin() + whole,
                       [](const std::string& cell) { return cell.back() != ',' && parse_csv_number(cell); });
  };
  return line.find('"') == std::string_view::npos && !are_numbers(",") && are_numbers(" ") ? ' ' : ',';
}

/// Takes a real number off the front.
std::optional<double> take_real(std::string_view& text) noexcept {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument) return std::nullopt;
  text.remove_prefix(end - text.data());
  return error == std::errc() ? value : NAN;
}

bool is_imaginary_unit(std::string_view text) noexcept {
  return text.size() == 1 && std::string_view("ijIJ").find(text[0]) != std::string_view::npos;
}

/// Drops spaces and brackets, and gives minus signs and decimal marks their plain form. `plain` is as long as `text`.
/// Nothing if a gap lies inside a number.
std::optional<std::string_view> plain_form(std::string_view text, std::span<char> plain) noexcept {
  std::size_t size = 0;
  bool follows_space = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool is_unicode_minus = text.substr(i).starts_with("\u2212");
    const char c = is_unicode_minus ? '-' : text[i];
    i += is_unicode_minus ? 2 : 0;
    const bool is_sign = c == '+' || c == '-';
    if (c == ' ' || c == '(' || c == ')') {
      follows_space = size > 0 && plain[size - 1] != '+' && plain[size - 1] != '-';
    } else if (std::exchange(follows_space, false) && !is_sign) {
      return std::nullopt;
    } else {
      plain[size++] = c == ',' ? '.' : c;
    }
  }
  return std::string_view(plain.data(), size);
}

}  // namespace

std::optional<CsvNumber> parse_csv_number(std::string_view text) noexcept {
  std::array<char, CsvCells::kLongestCell> buffer;
  text = trimmed(text).substr(0, buffer.size());
  // A spreadsheet's way to write a negative number, but Python's to write any complex one.
  const double real_sign = text.starts_with('(') && text.ends_with(')') ? -1 : 1;
  const std::optional<std::string_view> plain = plain_form(text, buffer);
  if (!plain) return std::nullopt;
  text = *plain;
  if (text.empty() || text == "NA") return CsvNumber{NAN};

  const std::optional<double> first = take_real(text);
  if (!first) return std::nullopt;
  if (text.empty()) return CsvNumber{real_sign * *first};
  if (is_imaginary_unit(text)) return CsvNumber{{0, *first}, true};
  const std::optional<double> second = text[0] == '+' || text[0] == '-' ? take_real(text) : std::nullopt;
  if (second && is_imaginary_unit(text)) return CsvNumber{{*first, *second}, true};
  return std::nullopt;
}

CsvCells::CsvCells(ByteSource bytes) : bytes_(std::move(bytes)) {
  fill();
  // The header may be worded in any way, so the last line that is surely whole decides.
  std::vector<std::string> lines = split(text_, "\n");
  std::erase_if(lines, [](const std::string& line) { return line[0] == '#' || line[0] == '%'; });
  if (lines.size() > 1 && !text_.ends_with('\n')) lines.pop_back();
  if (!lines.empty()) separator_ = separator_of(lines.back());
}

/// Only ASCII matters, and that is what remains of any Unicode encoding without the zeros and the byte-order mark.
void CsvCells::fill() {
  std::string raw(kProbeBytes, '\0');
  raw.resize(bytes_.read(std::as_writable_bytes(std::span(raw))));
  has_ended_ = raw.size() < kProbeBytes;
  const std::size_t first = bytes_read_ == 0 ? raw.find_first_not_of(std::string_view("\xef\xbb\xbf\xfe\xff\0", 6)) : 0;
  bytes_read_ += std::ssize(raw);
  text_.clear();
  place_ = 0;
  for (const char c : std::string_view(raw).substr(std::min(first, raw.size()))) {
    if (c != '\0' && !(std::exchange(is_after_return_, c == '\r') && c == '\n')) text_ += c == '\r' ? '\n' : c;
  }
}

int CsvCells::peek() {
  while (place_ == text_.size() && !has_ended_ && !is_probing_) fill();
  return place_ < text_.size() ? static_cast<unsigned char>(text_[place_]) : EOF;
}

void CsvCells::restart() noexcept {
  is_probing_ = is_in_row_ = false;
  place_ = 0;
  line_ = 1;
}

void CsvCells::skip_line() {
  while (peek() != EOF && peek() != '\n') ++place_;
}

bool CsvCells::find_row() {
  for (int c = peek(); c != EOF; c = peek()) {
    // #N/A and its like are a spreadsheet's errors.
    if ((c == '#' && std::isupper(static_cast<unsigned char>(text_[place_ + 1])) == 0) || c == '%') {
      skip_line();
    } else if (c == '\n' || c == ' ' || (c == '\t' && separator_ != '\t')) {
      line_ += c == '\n' ? 1 : 0;
      ++place_;
    } else {
      return true;
    }
  }
  return false;
}

bool CsvCells::next(Cell& cell) {
  if (!is_in_row_ && !find_row()) return false;
  cell.text.clear();
  cell.line = line_;
  bool is_quoted = false;
  int c = peek();
  for (; c != EOF && c != '\n' && (is_quoted || c != separator_); ++place_, c = peek()) {
    if (c == '"') is_quoted = !is_quoted;
    if (c != '"') cell.text += static_cast<char>(c);
    if (cell.text.size() > kLongestCell)
      throw InputError(fmt::format("line {} has a cell of more than {} characters. Is it text?", line_, kLongestCell));
  }
  if (c == separator_) ++place_;
  while (separator_ == ' ' && peek() == ' ') ++place_;
  is_in_row_ = c == separator_ && (separator_ != ' ' || (peek() != '\n' && peek() != EOF));
  cell.ends_row = !is_in_row_;
  cell.ends_file = !is_in_row_ && peek() == EOF;
  return !cell.ends_file || has_ended_;
}

std::optional<double> CsvCells::progress() const noexcept {
  if (!bytes_.size) return std::nullopt;
  return static_cast<double>(bytes_read_) / static_cast<double>(std::max<std::int64_t>(*bytes_.size, 1));
}

}  // namespace nrphy
