// lefschetz-core field: the outer product of three ranges, computed and written block by block.
#include <algorithm>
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

struct Grid {
  Range kappa, beta, nu;

  [[nodiscard]] std::int64_t size() const {
    const std::int64_t outer = kappa.count * beta.count;
    if (outer > kMostPoints / nu.count) {
      throw std::invalid_argument("The ranges together have more than " +
                                  std::to_string(kMostPoints) + " points, which is the limit.");
    }
    return outer * nu.count;
  }

  Point operator[](std::int64_t i) const {
    const std::int64_t outer = i / nu.count;
    return {kappa[outer / beta.count], beta[outer % beta.count], nu[i % nu.count]};
  }
};

void append_row(std::string& text, const Point& point, const Field& field) {
  const double re = field.value.real();
  const double im = field.value.imag();
  for (const double x : {point.kappa, point.beta, point.nu, re, im, re * re + im * im}) {
    append_number(text, x);
    text += ',';
  }
  append_number(text, field.error);
  text += '\n';
}

}  // namespace

void run_field(Words words) {
  const Flags flags(words, {"--lens", "--kappa", "--beta", "--nu", "--limits", "--tol", "--method",
                            "--threads", "--output"});
  const Lens lens = flags.get("--lens", parse_lens);
  const Grid grid{flags.get("--kappa", parse_range), flags.get("--beta", parse_range),
                  flags.get("--nu", parse_range)};
  const std::int64_t size = grid.size();
  const Options options = options_from(flags);
  Output output(output_path(flags, ".csv"));

  std::string text = "kappa,beta,nu,re,im,magnification,error\n";
  std::vector<Point> points;
  std::int64_t shortfalls = 0;
  double worst = 0;
  for (std::int64_t first = 0; first < size; first += kBlock) {
    points.clear();
    for (std::int64_t i = first; i < std::min(size, first + kBlock); ++i) points.push_back(grid[i]);
    const std::vector<Field> fields = field_1d(lens, points, options);
    for (std::size_t k = 0; k < points.size(); ++k) {
      append_row(text, points[k], fields[k]);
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
          << ": the error may reach " << worst << ". The last column gives each error.";
  throw std::runtime_error(message.str());
}

}  // namespace lefschetz::cli
