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

/// The outer product of some axes, of which the last varies fastest.
template <std::size_t Rank>
struct Grid {
  std::array<Values, Rank> axes;

  [[nodiscard]] std::int64_t size() const {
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

  std::array<double, Rank> operator[](std::int64_t index) const {
    std::array<double, Rank> row{};
    for (std::size_t k = Rank; k-- > 0; index /= axes[k].count()) {
      row[k] = axes[k][index % axes[k].count()];
    }
    return row;
  }
};

void append_row(std::string& text, std::span<const double> row, const Field& field) {
  const double re = field.value.real();
  const double im = field.value.imag();
  const std::array results{re, im, re * re + im * im};
  for (const std::span<const double> numbers : {row, std::span<const double>(results)}) {
    for (const double x : numbers) {
      append_number(text, x);
      text += ',';
    }
  }
  append_number(text, field.error);
  text += '\n';
}

/// Writes CSV. `point_of` makes a point of a row of the grid, and `compute` the fields of some.
template <std::size_t Rank, typename PointOf, typename Compute>
void write_grid(const Flags& flags, const Grid<Rank>& grid, const char* columns, PointOf point_of,
                Compute compute) {
  const std::int64_t size = grid.size();
  const Options options = options_from(flags);
  Output output(output_path(flags, ".csv"));
  std::string text = std::string(columns) + ",re,im,magnification,error\n";
  std::int64_t shortfalls = 0;
  double worst = 0;
  for (std::int64_t first = 0; first < size; first += kBlock) {
    std::vector<std::array<double, Rank>> rows;
    std::vector<decltype(point_of(rows[0]))> points;
    for (std::int64_t i = first; i < std::min(size, first + kBlock); ++i) {
      points.push_back(point_of(rows.emplace_back(grid[i])));
    }
    const std::vector<Field> fields = compute(points, options);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      append_row(text, rows[k], fields[k]);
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
  const Grid<3> grid{{flags.get("--kappa", parse_values), flags.get("--beta", parse_values),
                      flags.get("--nu", parse_values)}};
  write_grid(
      flags, grid, "kappa,beta,nu", [](const auto& row) { return Point{row[0], row[1], row[2]}; },
      [&](const auto& points, const Options& options) { return field_1d(lens, points, options); });
}

void run_map(Words words) {
  const Flags flags(words, {"--lens", "--kappa", "--beta-x", "--beta-y", "--nu", "--tol",
                            "--method", "--threads", "--output"});
  const Lens lens = flags.get("--lens", Lens::from_text);
  const Grid<4> grid{{flags.get("--kappa", parse_values), flags.get("--nu", parse_values),
                      flags.get("--beta-y", parse_values, parse_values("0")),
                      flags.get("--beta-x", parse_values)}};
  write_grid(
      flags, grid, "kappa,nu,beta_y,beta_x",
      [](const auto& row) { return PlanePoint{row[0], row[3], row[2], row[1]}; },
      [&](const auto& points, const Options& options) { return field_2d(lens, points, options); });
}

}  // namespace lefschetz::cli
