#include "values.hpp"

#include <strings.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <stdexcept>
#include <vector>

namespace lefschetz::cli {
namespace {

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r\n") + 1 - first);
}

bool is_word(std::string_view text, const char* word) {
  return strcasecmp(std::string(trimmed(text)).c_str(), word) == 0;
}

/// NaN for any other text. The program stays in the C locale.
double decimal_number(std::string_view text) {
  const std::string digits(trimmed(text));
  char* end = nullptr;
  const double value = std::strtod(digits.c_str(), &end);
  // This alphabet keeps strtod from hexadecimals, inf and nan.
  const bool decimal = digits.find_first_not_of("0123456789+-.eE") == std::string::npos;
  return digits.empty() || !decimal || *end != '\0' ? std::nan("") : value;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  for (std::size_t at = text.find(separator); at != std::string_view::npos;
       at = text.find(separator)) {
    pieces.push_back(text.substr(0, at));
    text.remove_prefix(at + 1);
  }
  pieces.push_back(text);
  return pieces;
}

double parse_limit(std::string_view text) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  if (is_word(text, "inf") || is_word(text, "+inf")) return kInfinity;
  return is_word(text, "-inf") ? -kInfinity : parse_number(text);
}

}  // namespace

double Range::operator[](std::int64_t index) const {
  if (index == 0) return start;
  if (index == count - 1) return stop;
  const auto between = [&](double from, double to) {
    // Volatile keeps the product from being fused with the sum, so the values are NumPy's.
    const volatile double offset =
        static_cast<double>(index) * ((to - from) / static_cast<double>(count - 1));
    return from + offset;
  };
  if (!logarithmic) return between(start, stop);
  const double exponent = between(std::log10(std::abs(start)), std::log10(std::abs(stop)));
  return std::clamp(std::copysign(std::pow(10.0, exponent), start), std::min(start, stop),
                    std::max(start, stop));
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t kLongest = 120;  // most paths fit
  std::size_t size = std::min(text.size(), kLongest);
  const auto continues_a_character = [](unsigned char c) { return (c & 0xC0U) == 0x80U; };
  while (size > 0 && size < text.size() && continues_a_character(text[size])) --size;
  std::string shown(text.substr(0, size));
  std::ranges::replace_if(shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  shown.insert(shown.begin(), '\'');
  return shown + (size < text.size() ? "...'" : "'");
}

double parse_number(std::string_view text) {
  const double value = decimal_number(text);
  if (std::isnan(value)) {
    const bool comma = text.find(',') != std::string::npos;
    throw std::invalid_argument(in_quotes(text) + " is not a finite number." +
                                (comma ? " The decimal mark is a point." : ""));
  }
  if (!std::isfinite(value)) {
    throw std::invalid_argument(in_quotes(text) + " is too large for double precision.");
  }
  return value;
}

std::int64_t parse_count(std::string_view text, std::string_view what, std::int64_t most) {
  const double value = decimal_number(text);
  if (value >= 1 && value <= static_cast<double>(most) && value == std::floor(value)) {
    return static_cast<std::int64_t>(value);
  }
  throw std::invalid_argument(std::string(what) + " must be a whole number from 1 to " +
                              std::to_string(most) + ", not " + in_quotes(text) + ".");
}

Range parse_range(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, ':');
  if (parts.size() == 1) {
    const double value = parse_number(text);
    return {value, value, 1};
  }
  const bool logarithmic = parts.size() == 4 && is_word(parts[3], "log");
  if (parts.size() != 3 && !logarithmic) {
    throw std::invalid_argument(
        in_quotes(text) + " is neither a number nor START:STOP:COUNT[:log], as in -10:10:2001.");
  }
  const Range range{parse_number(parts[0]), parse_number(parts[1]),
                    parse_count(parts[2], "COUNT", kMostPoints), logarithmic};
  const bool one_sign =
      std::min(range.start, range.stop) > 0 || std::max(range.start, range.stop) < 0;
  if (logarithmic && !one_sign) {
    throw std::invalid_argument(in_quotes(text) + " is logarithmic, so it cannot reach or pass 0.");
  }
  if (!std::isfinite(range.stop - range.start)) {
    throw std::invalid_argument(in_quotes(text) + " is too wide for double precision.");
  }
  return range;
}

double Values::operator[](std::int64_t index) const {
  const auto k = static_cast<std::size_t>(std::ranges::upper_bound(ends, index) - ends.begin());
  return ranges[k][index - (ends[k] - ranges[k].count)];
}

Values parse_values(std::string_view text) {
  Values values;
  for (const std::string_view piece : split(text, ',')) {
    const std::int64_t before = values.ends.empty() ? 0 : values.count();
    values.ends.push_back(before + values.ranges.emplace_back(parse_range(piece)).count);
  }
  return values;
}

Limits parse_limits(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, ':');
  if (parts.size() != 2) {
    throw std::invalid_argument(in_quotes(text) + " is not FROM:TO, as in -2:3 or 0:inf.");
  }
  return {parse_limit(parts[0]), parse_limit(parts[1])};
}

Method parse_method(std::string_view text) {
  if (text == "auto") return Method::kAuto;
  if (text == "contour") return Method::kContour;
  if (text == "image-flow") return Method::kImageFlow;
  if (text == "domain-flow") return Method::kDomainFlow;
  if (text == "surface") return Method::kSurface;
  throw std::invalid_argument("This program has no method " + in_quotes(text) +
                              "; there are auto, contour, image-flow, domain-flow and surface.");
}

}  // namespace lefschetz::cli
