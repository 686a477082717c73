// Numbers as text, which Python writes ten times more slowly.
#include <charconv>
#include <cmath>
#include <cstring>
#include <string>
#include <vector>

#include "arrays.hpp"

namespace lefschetz::bindings {
namespace {

constexpr std::size_t kLongestNumber = 25;  // characters of a double, and of the mark after it

/// Writes the fewest digits that read back to `value`, laid out as Python's repr does.
char* write_number(char* at, double value) {
  const double size = std::abs(value);
  if (size != 0 && !(size >= 1e-4 && size < 1e16)) {
    return std::to_chars(at, at + kLongestNumber, value, std::chars_format::scientific).ptr;
  }
  char* end = std::to_chars(at, at + kLongestNumber, value, std::chars_format::fixed).ptr;
  if (value == std::trunc(value)) {
    *end++ = '.';
    *end++ = '0';
  }
  return end;
}

py::str csv_rows(const std::vector<Reals>& arrays, std::size_t rows) {
  struct Cell {
    detail::Column values;
    const char* text = nullptr;  // in the row above
    std::size_t length = 0;
  };
  std::vector<Cell> cells;
  cells.reserve(arrays.size());
  for (const Reals& array : arrays) cells.push_back({column(array, rows)});
  std::string text(rows * cells.size() * kLongestNumber, ' ');
  char* at = text.data();
  for (std::size_t row = 0; row < rows; ++row) {
    for (Cell& cell : cells) {
      const double value = cell.values[row];
      // The slower axes of a grid repeat the row above. Zeros are equal despite their signs.
      if (row > 0 && value == cell.values[row - 1] && value != 0) {
        std::memcpy(at, cell.text, cell.length);
      } else {
        cell.length = static_cast<std::size_t>(write_number(at, value) - at);
      }
      cell.text = at;
      at += cell.length;
      *at++ = &cell == &cells.back() ? '\n' : ',';
    }
  }
  return {text.data(), static_cast<std::size_t>(at - text.data())};
}

}  // namespace

void bind_text(py::module_& module) { module.def("csv_rows", &csv_rows); }

}  // namespace lefschetz::bindings
