// Reads the values of flags. Each parser takes all of its text or throws std::invalid_argument.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "lefschetz/field.hpp"

namespace lefschetz::cli {

/// Of one range and of all together. As CSV this is about 100 GB.
constexpr std::int64_t kMostPoints = 1'000'000'000;

/// Evenly spaced values that include both ends, as numpy.linspace or geomspace gives them.
struct Range {
  double start = 0, stop = 0;
  std::int64_t count = 1;
  bool logarithmic = false;

  double operator[](std::int64_t index) const;
};

/// Some ranges, one after another.
struct Values {
  std::vector<Range> ranges;
  std::vector<std::int64_t> ends;  // how many values there are up to the end of each

  [[nodiscard]] std::int64_t count() const { return ends.back(); }
  double operator[](std::int64_t index) const;
};

/// A user's text in quotes, cut short and without control characters, for a message.
std::string in_quotes(std::string_view text);

/// A finite decimal number with a point, whatever the user's locale.
double parse_number(std::string_view text);
/// A whole number from 1 to `most`. `what` names it in messages.
std::int64_t parse_count(std::string_view text, std::string_view what, std::int64_t most);
/// A number, START:STOP:COUNT, or START:STOP:COUNT:log.
Range parse_range(std::string_view text);
/// Ranges between commas.
Values parse_values(std::string_view text);
/// FROM:TO, where each may be -inf or inf.
Limits parse_limits(std::string_view text);
Method parse_method(std::string_view text);

}  // namespace lefschetz::cli
