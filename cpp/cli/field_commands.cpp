// lefschetz-core field and map: every combination of some values, computed and written in blocks.
#include <algorithm>
#include <array>
#include <cmath>
#include <sstream>
#include <stdexcept>
#include <vector>

#include "commands.hpp"
#include "output.hpp"
#include "values.hpp"

namespace lefschetz::cli {
namespace {

// About 20 MB with its text, and enough points to share contours and to keep threads busy.
constexpr std::int64_t kBlock = 1 << 16;

std::int64_t size_of(std::span<const Values> axes) {
  std::int64_t total = 1;
  for (const Values& axis : axes) {
    if (total > kMostPoints / axis.count()) {
      throw std::invalid_argument("The ranges together have more than " +
                                  std::to_string(kMostPoints) + " points, which is the limit.");
    }
    total *= axis.count();
  }
  return total;
}

/// Writes CSV for the outer product of the axes, of which the last varies fastest. `point_of` makes
/// a point of a value from each, and `compute` the fields of some points.
template <std::size_t Rank, typename PointOf, typename Compute>
void write_grid(const Flags& flags, const std::array<Values, Rank>& axes, const char* columns,
                PointOf point_of, Compute compute) {
  const std::int64_t size = size_of(axes);
  const Options options = options_from(flags);
  Output output(output_path(flags, ".csv"));
  std::string text = std::string(columns) + ",re,im,magnification,error\n";
  std::int64_t shortfalls = 0;
  double worst = 0;
  for (std::int64_t first = 0; first < size; first += kBlock) {
    std::vector<std::array<double, Rank>> rows(std::min(kBlock, size - first));
    std::vector<decltype(point_of(rows[0]))> points;
    for (auto& row : rows) {
      std::int64_t index = first + std::ssize(points);
      for (std::size_t k = Rank; k-- > 0; index /= axes[k].count()) {
        row[k] = axes[k][index % axes[k].count()];
      }
      points.push_back(point_of(row));
    }
    const std::vector<Field> fields = compute(points, options);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const double re = fields[k].value.real();
      const double im = fields[k].value.imag();
      for (const double x : rows[k]) append_number(text, x) += ',';
      for (const double x : {re, im, re * re + im * im}) append_number(text, x) += ',';
      append_number(text, fields[k].error) += '\n';
      if (fields[k].accurate) continue;
      ++shortfalls;
      worst = std::max(worst, fields[k].error);
    }
    output.write(text);
    text.clear();
  }
  output.finish();
  if (shortfalls == 0) return;
  std::ostringstream message;
  message << shortfalls << " of " << size << " results may miss tol = " << options.tol
          << ": the error may reach " << worst << ". The last column gives each error"
          << (std::isinf(worst) ? ", and a value that failed is nan." : ".");
  throw std::runtime_error(message.str());
}

}  // namespace

void run_field(Words words) {
  const Flags flags(words, {"--lens", "--kappa", "--beta", "--nu", "--limits", "--tol", "--method",
                            "--threads", "--output"});
  const Lens lens = flags.get("--lens", Lens::from_text);
  const std::array grid{flags.get("--kappa", parse_values), flags.get("--beta", parse_values),
                        flags.get("--nu", parse_values)};
  write_grid(
      flags, grid, "kappa,beta,nu", [](const auto& row) { return Point{row[0], row[1], row[2]}; },
      [&](const auto& points, const Options& options) { return field_1d(lens, points, options); });
}

void run_map(Words words) {
  const Flags flags(words, {"--lens", "--kappa", "--beta-x", "--beta-y", "--nu", "--tol",
                            "--method", "--threads", "--output"});
  const Lens lens = flags.get("--lens", Lens::from_text);
  const std::array grid{flags.get("--kappa", parse_values), flags.get("--nu", parse_values),
                        flags.get("--beta-y", parse_values, parse_values("0")),
                        flags.get("--beta-x", parse_values)};
  write_grid(
      flags, grid, "kappa,nu,beta_y,beta_x",
      [](const auto& row) { return PlanePoint{row[0], row[3], row[2], row[1]}; },
      [&](const auto& points, const Options& options) { return field_2d(lens, points, options); });
}

}  // namespace lefschetz::cli
