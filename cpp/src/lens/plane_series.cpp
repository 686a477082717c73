#include "lens/plane_series.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace lefschetz::detail {
namespace {

constexpr int kSeriesSide = kernels::kMaxSeriesDegree + 1;

constexpr int start_of_degree(int n) { return n * (n + 1) / 2; }

int degree_of(std::span<const double> coefficients) {
  return static_cast<int>(std::lround(std::sqrt(2.0 * count(coefficients) + 0.25) - 1.5));
}

/// Row start_of_degree(n) + k holds the coefficients of (1 + y)^(n - k) (1 - y)^k.
using Products = std::vector<std::array<double, kSeriesSide>>;

Products products_of_binomials() {
  Products rows(start_of_degree(kSeriesSide));
  rows[0][0] = 1;
  for (int n = 1; n < kSeriesSide; ++n) {
    for (int k = 0; k <= n; ++k) {
      const auto& lower = rows[start_of_degree(n - 1) + std::min(k, n - 1)];
      for (int b = 0; b <= n; ++b) {
        const double carried = b == 0 ? 0 : lower.at(b - 1);
        rows[start_of_degree(n) + k].at(b) = lower.at(b) + (k == n ? -carried : carried);
      }
    }
  }
  return rows;
}

/// The coefficient of x^a y^b, as [a][b].
using Square = std::array<std::array<double, kSeriesSide + 1>, kSeriesSide>;

/// Replaces x by x + shift, by repeated synthetic division. Only powers up to `wanted` are right.
void shift_rows(Square& c, int degree, int wanted, double shift) {
  for (int done = 0; done <= wanted; ++done) {
    for (int a = degree - 1; a >= done; --a) {
      // Taking two at a time lets the compiler use vectors. Past the degree there is a zero.
      for (int b = 0; a + b < degree; b += 2) {
        const std::array above{c[a + 1][b], c[a + 1][b + 1]};
        c[a][b] += shift * above[0];
        c[a][b + 1] += shift * above[1];
      }
    }
  }
}

}  // namespace

PlaneSeries::PlaneSeries(const Disc& disc, std::span<const double> coefficients)
    : disc_(disc), coefficients_(coefficients), degree_(degree_of(coefficients)) {}

Local PlaneSeries::at(Position t) const {
  if (degree_ < 0) return {};
  const double scale = 1 / disc_.radius;
  const Complex p = scale * (as_complex(t) - disc_.centre);
  const double x = p.real();
  const double y = p.imag();
  Local f;  // by Horner's rule; the Hessian's diagonal is halved
  for (int a = degree_; a >= 0; --a) {
    std::array<double, 3> row{};
    for (int b = degree_ - a; b >= 0; --b) {
      row = {row[0] * y + coefficients_[start_of_degree(a + b) + b], row[1] * y + row[0],
             row[2] * y + row[1]};
    }
    f = {f.value * x + row[0], x * f.gradient + Position{f.value, row[1]},
         x * f.hessian + Curvature{f.gradient.x, f.gradient.y, row[2]}};
  }
  return {f.value, scale * f.gradient,
          scale * scale * Curvature{2 * f.hessian.xx, f.hessian.xy, 2 * f.hessian.yy}};
}

void PlaneSeries::deflect(std::span<const Position> t, std::span<Local> out) const {
  std::ranges::transform(t, out.begin(), [&](Position p) { return at(p); });
}

Bounds PlaneSeries::within(const Disc& disc, double /*strength*/) const {
  // Each degree is a homogeneous polynomial, so its derivatives are bounded by its own greatest
  // value on the unit circle (Kellogg 1928). By the Cauchy-Schwarz inequality that is at most the
  // root of the sum of its squared coefficients over the binomial ones.
  const double reach = (modulus(disc.centre - disc_.centre) + disc.radius) / disc_.radius;
  double third = 0;
  for (int n = degree_; n >= 3; --n) {
    double squares = 0;
    double share = 1;
    for (int b = 0; b <= n; ++b) {
      const double c = coefficients_[start_of_degree(n) + b];
      squares += share * c * c;
      if (b < n) share *= (b + 1.0) / (n - b);
    }
    third = third * reach + n * (n - 1) * (n - 2) * std::sqrt(squares);
  }
  return {.third = third / (disc_.radius * disc_.radius * disc_.radius)};
}

double PlaneSeries::add_lifted(const Place& place, const kernels::PlanePoints& z, int count,
                               kernels::Samples& psi) const {
  if (degree_ < 0) return 0;
  return kernels::best().plane->add_series(
      {coefficients_.data(), degree_, disc_.centre, 1 / disc_.radius}, place.for_kernels(), z,
      count, psi);
}

void PlaneSeries::shift(const Disc& inner, int degree, std::vector<double>& out) const {
  const double scale = inner.radius / disc_.radius;
  const Complex shift = (inner.centre - disc_.centre) / disc_.radius;
  // Further degrees would be far below rounding, and might be subnormal.
  const double useful = 3 + std::log(kEpsilon * kEpsilon) / std::log(0.65 * scale);
  degree = std::min({degree, degree_, static_cast<int>(useful)});
  Square in_x;  // NOLINT(*-member-init): only a corner is used
  Square in_y;  // NOLINT(*-member-init)
  for (int a = 0; a <= degree_; ++a) {
    for (int b = 0; a + b <= degree_; ++b) in_x[a][b] = coefficients_[start_of_degree(a + b) + b];
    in_x[a][degree_ - a + 1] = in_y[a][degree_ - a + 1] = 0;
  }
  shift_rows(in_x, degree_, degree, shift.real());
  for (int a = 0; a <= degree_; ++a) {
    for (int b = 0; a + b <= degree_; ++b) in_y[b][a] = in_x[a][b];
  }
  shift_rows(in_y, degree_, degree, shift.imag());
  out.resize(start_of_degree(degree + 1));
  double power = 1;
  for (int n = 0; n <= degree; ++n) {
    for (int b = 0; b <= n; ++b) out[start_of_degree(n) + b] = power * in_y[b][n - b];
    power *= scale;
  }
}

void add_moments(std::span<const Complex> moments, int degree, std::vector<double>& coefficients) {
  static const Products products = products_of_binomials();
  coefficients.resize(std::max(count(coefficients), start_of_degree(degree + 1)));
  for (int n = 0; n <= degree; ++n) {
    for (int k = 0; 2 * k <= n; ++k) {
      const Complex c = (2 * k == n ? 1.0 : 2.0) * moments[(n - k) * (degree + 1) + k];
      const std::array turned{c.real(), -c.imag(), -c.real(), c.imag()};  // Re(c i^b)
      const auto& product = products[start_of_degree(n) + k];
      for (int b = 0; b <= n; ++b)
        coefficients[start_of_degree(n) + b] += turned[b % 4] * product[b];
    }
  }
}

void drop_negligible(double negligible, std::vector<double>& coefficients) {
  // The Hessian is kept on however small a disc.
  for (int n = degree_of(coefficients); n > 2; --n) {
    double size = 0;
    for (int b = 0; b <= n; ++b) size += std::abs(coefficients[start_of_degree(n) + b]);
    if (!(size < negligible)) return;
    coefficients.resize(start_of_degree(n));
  }
}

}  // namespace lefschetz::detail
