#include "time_domain/cell_polynomial.hpp"

#include "numerics/root_between.hpp"

namespace lefschetz::detail::time_domain {
namespace {

constexpr int kSide = CellPolynomial::kSide;
constexpr int kTerms = CellPolynomial::kTerms;
using Row = CellPolynomial::Row;
using Matrix = CellPolynomial::Matrix;

// A slope counts as nearly constant if it varies by at most this fraction. The curve then has no
// vertical tangent near the cell, and Newton's method finds it.
constexpr double kSlopeVariation = 0.7;
// As fractions of the relative error that a cell may have: the terms that are left out of the
// integrand, and Newton's last step. Neither moves it by more than a tenth of that error.
constexpr double kNegligibleTerm = 1e-3;
constexpr double kLastStep = 0.1;
constexpr double kLoosest = 1e-2;  // no cell may have a larger relative error

/// The polynomial times (constant + slope u).
Row times_linear(Row p, double constant, double slope) {
  for (int n = kTerms - 1; n >= 0; --n) p[n] = constant * p[n] + (n > 0 ? slope * p[n - 1] : 0);
  return p;
}

/// Rows 2k and 2k + 1 are the polynomials with a unit value, and a unit slope, at node k alone.
const Matrix& hermite_basis() {
  static const Matrix basis = [] {
    const auto& u = CellPolynomial::nodes();
    Matrix rows{};
    for (int k = 0; k < kSide; ++k) {
      Row square{1};  // of Lagrange's polynomial
      double slope = 0;
      for (int m = 0; m < kSide; ++m) {
        if (m == k) continue;
        const double scale = 1 / (u[k] - u[m]);
        square = times_linear(times_linear(square, -u[m] * scale, scale), -u[m] * scale, scale);
        slope += 2 * scale;
      }
      rows[2 * k] = times_linear(square, 1 + slope * u[k], -slope);
      rows[2 * k + 1] = times_linear(square, -u[k], 1);
    }
    return rows;
  }();
  return basis;
}

/// transpose(a) b. Applied twice, it changes the basis along both axes of `a`.
Matrix transposed_product(const Matrix& a, const Matrix& b) {
  Matrix result;
  for (int i = 0; i < kTerms; ++i) {
    Row sum{};
    for (int k = 0; k < kTerms; ++k) {
#pragma GCC unroll 12
      for (int j = 0; j < kTerms; ++j) sum[j] += a[k][i] * b[k][j];
    }
    result[i] = sum;
  }
  return result;
}

/// Row n is ((u + side) / 2)^n.
Matrix powers_on_half(double side) {
  Matrix rows{Row{1}};
  for (int n = 1; n < kTerms; ++n) rows[n] = times_linear(rows[n - 1], 0.5 * side, 0.5);
  return rows;
}

Residual tangent(const Row& p, double u) {
  Residual at{0, 0};
  for (int n = kTerms - 1; n >= 0; --n) at = {at.value * u + p[n], at.slope * u + at.value};
  return at;
}

/// A polynomial from -1 to 1, in the pieces on which it is monotonic.
class Edge {
 public:
  explicit Edge(const Row& p) : p_(p) {
    Row slope{};
    double variation = 0;
    for (int n = 1; n < kTerms; ++n) {
      slope[n - 1] = n * p[n];
      if (n > 1) variation += std::abs(slope[n - 1]);
    }
    knots_.push_back(-1);
    if (variation > std::abs(slope[0])) Edge(slope).add_crossings(0, knots_);
    knots_.push_back(1);
    for (const double u : knots_) values_.push_back(at(u));
  }

  [[nodiscard]] double at(double u) const { return tangent(p_, u).value; }
  /// At the ends of the pieces.
  [[nodiscard]] const std::vector<double>& values() const { return values_; }

  /// Appends, in ascending order, the points at which the polynomial passes `level`.
  void add_crossings(double level, std::vector<double>& found) const {
    const auto excess = [&](double u) {
      const Residual here = tangent(p_, u);
      return Residual{here.value - level, here.slope};
    };
    for (std::size_t k = 1; k < knots_.size(); ++k) {
      const double before = values_[k - 1] - level;
      const double after = values_[k] - level;
      if ((before > 0) == (after > 0)) continue;
      const double left = knots_[k - 1];
      const double right = knots_[k];
      const double start = left + (right - left) * before / (before - after);
      found.push_back(after > 0 ? root_between(excess, left, right, start)
                                : root_between(excess, right, left, start));
    }
  }

 private:
  Row p_;
  std::vector<double> knots_, values_;
};

Row along_edge(const Matrix& terms, double v) {
  Row p;
  for (int i = 0; i < kTerms; ++i) p[i] = tangent(terms[i], v).value;
  return p;
}

/// For each power of v, how many powers of u reach the size `least`. Trailing zeros are left out.
std::vector<int> lengths_above(const Matrix& terms, double least) {
  std::vector<int> lengths(kTerms);
  for (int i = 0; i < kTerms; ++i) {
    for (int j = 0; j < kTerms; ++j) {
      if (std::abs(terms[i][j]) >= least) lengths[j] = i + 1;
    }
  }
  while (lengths.back() == 0) lengths.pop_back();
  return lengths;
}

/// 1 / (d phi / dv) on the curve phi = `level`, at each u, by Newton's method until its step is
/// below `settled`. The loops run over the nodes last, so that the compiler turns them into
/// vectors.
Samples inverse_slopes(const Matrix& terms, const std::vector<int>& lengths, double level,
                       const Samples& u, double settled) {
  constexpr int kMostSteps = 20;
  std::array<Samples, kTerms> in_v;
  for (int j = 0; j < count(lengths); ++j) {
    Samples sum{};
    for (int i = lengths[j] - 1; i >= 0; --i) {
#pragma GCC unroll 12
      for (int k = 0; k < kNodes; ++k) sum[k] = sum[k] * u[k] + terms[i][j];
    }
    in_v[j] = sum;
  }
  Samples v;
  Samples inverse;
  for (int k = 0; k < kNodes; ++k) v[k] = std::clamp((level - in_v[0][k]) / in_v[1][k], -1.0, 1.0);
  double largest = 1;
  for (int step = 0; step < kMostSteps && largest > settled; ++step) {
    Samples value = in_v[lengths.size() - 1];
    Samples slope{};
    for (int j = count(lengths) - 2; j >= 0; --j) {
#pragma GCC unroll 12
      for (int k = 0; k < kNodes; ++k) {
        slope[k] = slope[k] * v[k] + value[k];
        value[k] = value[k] * v[k] + in_v[j][k];
      }
    }
    largest = 0;
    for (int k = 0; k < kNodes; ++k) {
      inverse[k] = 1 / slope[k];
      const double next = std::clamp(v[k] - (value[k] - level) * inverse[k], -1.0, 1.0);
      largest = std::max(largest, std::abs(next - v[k]));
      v[k] = next;
    }
  }
  if (largest > settled) inverse.fill(kInfinity);  // the result then counts as failed
  return inverse;
}

}  // namespace

const std::array<double, kSide>& CellPolynomial::nodes() {
  static const auto chebyshev = [] {
    std::array<double, kSide> u{};
    for (int k = 0; k < kSide; ++k) u[k] = std::cos(kPi * (k + 0.5) / kSide);
    return u;
  }();
  return chebyshev;
}

CellPolynomial::CellPolynomial(std::span<const Local> phi, double half)
    : base_(phi[phi.size() / 2].value) {
  Matrix data;
  for (int i = 0; i < kSide; ++i) {
    for (int j = 0; j < kSide; ++j) {
      const Local& at = phi[i * kSide + j];
      data[2 * i][2 * j] = at.value - base_;
      data[2 * i + 1][2 * j] = half * at.gradient.x;
      data[2 * i][2 * j + 1] = half * at.gradient.y;
      data[2 * i + 1][2 * j + 1] = half * half * at.hessian.xy;
    }
  }
  terms_ = transposed_product(transposed_product(data, hermite_basis()), hermite_basis());
}

CellPolynomial CellPolynomial::quarter(double u, double v) const {
  static const std::array halves{powers_on_half(-1), powers_on_half(1)};
  CellPolynomial part = *this;
  part.terms_ = transposed_product(transposed_product(terms_, halves[u > 0]), halves[v > 0]);
  return part;
}

Local CellPolynomial::at(Position uv) const {
  Row values;
  Row slopes;
  for (int i = 0; i < kTerms; ++i) {
    const Residual along_v = tangent(terms_[i], uv.y);
    values[i] = along_v.value;
    slopes[i] = along_v.slope;
  }
  const Residual along_u = tangent(values, uv.x);
  return {base_ + along_u.value, {along_u.slope, tangent(slopes, uv.x).value}, {}};
}

double CellPolynomial::spread() const {
  double sum = 0;
  for (int i = 0; i < kTerms; ++i) {
    for (int j = i == 0 ? 1 : 0; j < kTerms; ++j) sum += std::abs(terms_[i][j]);
  }
  return sum;
}

double CellPolynomial::tail() const {
  // T_n leads with 2^(n - 1) u^n. Along the other axis the largest value at a node is taken.
  double sum = 0;
  for (int n = kTerms - 2; n < kTerms; ++n) {
    Row column;
    for (int i = 0; i < kTerms; ++i) column[i] = terms_[i][n];
    for (const Row& line : {terms_[n], column}) {
      double largest = 0;
      for (const double u : nodes()) largest = std::max(largest, std::abs(tangent(line, u).value));
      sum += largest / (1 << (n - 1));
    }
  }
  return sum;
}

Matrix CellPolynomial::rising_along_v() const {
  const bool is_swapped = std::abs(terms_[1][0]) > std::abs(terms_[0][1]);
  const bool is_mirrored = (is_swapped ? terms_[1][0] : terms_[0][1]) < 0;
  Matrix result;
  for (int i = 0; i < kTerms; ++i) {
    for (int j = 0; j < kTerms; ++j) {
      const double term = is_swapped ? terms_[j][i] : terms_[i][j];
      result[i][j] = is_mirrored && j % 2 == 1 ? -term : term;
    }
  }
  return result;
}

double CellPolynomial::least_slope() const {
  const Matrix terms = rising_along_v();
  const double central = terms[0][1];
  double variation = -central;
  for (const Row& row : terms) {
    for (int j = 1; j < kTerms; ++j) variation += j * std::abs(row[j]);
  }
  return variation <= kSlopeVariation * central ? central - variation : 0;
}

void CellPolynomial::add_response(double area, double relative_error, std::span<const double> times,
                                  std::span<Estimate> sums, Allowance allowance) const {
  const Matrix terms = rising_along_v();
  const Edge bottom(along_edge(terms, -1));
  const Edge top(along_edge(terms, 1));
  const double rounding = 16 * kEpsilon * area * std::abs(terms[0][0]) / std::pow(terms[0][1], 2);
  // The relative error that the cell may have; its share is about 2 area / slope.
  const double slack =
      std::clamp(allowance.absolute * terms[0][1] / (2 * area), allowance.relative, kLoosest);
  const std::vector<int> lengths = lengths_above(terms, kNegligibleTerm * slack * terms[0][1]);
  std::vector<double> ends;
  // The curve is a graph over the values of u at which bottom < level < top.
  const auto response = [&](double t) {
    const double level = t - base_;
    const auto sample = [&](const Samples& u, Samples& values) {
      values = inverse_slopes(terms, lengths, level, u, kLastStep * slack);
      for (double& value : values) value *= area;
      return rounding;
    };
    ends = {-1, 1};
    bottom.add_crossings(level, ends);
    top.add_crossings(level, ends);
    std::ranges::sort(ends);
    Estimate total;
    for (std::size_t k = 1; k < ends.size(); ++k) {
      const double middle = 0.5 * (ends[k - 1] + ends[k]);
      if (bottom.at(middle) <= level && level < top.at(middle)) {
        total += integrated(sample, {ends[k - 1], ends[k]}, allowance);
      }
    }
    return Estimate{total.value, total.error + (relative_error + kLastStep * slack) * total.value};
  };
  std::vector<double> breaks;
  for (const Edge* edge : {&bottom, &top}) {
    for (const double value : edge->values()) breaks.push_back(base_ + value);
  }
  const auto [least, greatest] = std::ranges::minmax(breaks);
  const std::size_t first = std::ranges::lower_bound(times, least) - times.begin();
  const std::size_t size = std::ranges::upper_bound(times, greatest) - times.begin() - first;
  add_piecewise(response, breaks, times.subspan(first, size), sums.subspan(first, size), allowance);
}

}  // namespace lefschetz::detail::time_domain
