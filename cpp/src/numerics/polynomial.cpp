#include "numerics/polynomial.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace lefschetz::detail {
namespace {

/// The k-th Taylor coefficient of p at z. It is summed with twice the digits, so that a root comes
/// out right to its last digit even where the monomials cancel.
Complex taylor_coefficient(const Polynomial& p, int k, Complex z) {
  DoubleDouble re;
  DoubleDouble im;
  for (int i = count(p) - 1; i >= k; --i) {
    DoubleDouble term = p[i];
    for (int j = 0; j < k; ++j) term = term * (i - j) / (j + 1);
    const DoubleDouble next = re * z.real() - im * z.imag() + term;
    im = re * z.imag() + im * z.real();
    re = next;
  }
  return {re.high, im.high};
}

double rounding_at(const Polynomial& p, Complex z) {
  return 2 * kEpsilon * size_at(p, std::abs(z));
}

Complex product_of_gaps(const Polynomial& p, const std::vector<Complex>& z, int i) {
  Complex product = p.back();
  for (int j = 0; j < count(z); ++j) {
    if (j != i) product *= z[i] - z[j];
  }
  return product;
}

/// Durand-Kerner, until p is lost in the rounding of its coefficients at every root.
std::vector<Complex> rough_roots(const Polynomial& p) {
  constexpr int kMaxSweeps = 500;
  std::vector<Complex> z = root_guesses(p);
  bool moving = true;
  for (int sweep = 0; moving && sweep < kMaxSweeps; ++sweep) {
    moving = false;
    for (int i = 0; i < count(z); ++i) {
      const Complex value = taylor_coefficient(p, 0, z[i]);
      if (std::abs(value) <= rounding_at(p, z[i])) continue;
      z[i] -= value / product_of_gaps(p, z, i);
      moving = true;
    }
  }
  return z;
}

/// A root of multiplicity m is a simple root of derivative m - 1.
Complex polished(const Polynomial& p, int multiplicity, Complex z) {
  for (int newton = 0; newton < 4; ++newton) {
    const Complex slope = taylor_coefficient(p, multiplicity, z);
    if (slope == 0.0) break;
    z -= taylor_coefficient(p, multiplicity - 1, z) / (slope * (1.0 * multiplicity));
  }
  return z;
}

}  // namespace

void trim(Polynomial& p) {
  while (!p.empty() && p.back() == 0) p.pop_back();
}

bool is_even(const Polynomial& p) {
  for (int k = 1; k < count(p); k += 2) {
    if (p[k] != 0) return false;
  }
  return true;
}

Polynomial derivative(const Polynomial& p) {
  Polynomial slope;
  for (int k = 1; k < count(p); ++k) slope.push_back(k * p[k]);
  return slope;
}

Complex value_at(const Polynomial& p, Complex z) {
  Complex total = 0;
  for (int k = count(p) - 1; k >= 0; --k) total = total * z + p[k];
  return total;
}

DoubleDouble precise_value_at(const Polynomial& p, double x) {
  DoubleDouble total;
  for (int k = count(p) - 1; k >= 0; --k) total = total * x + p[k];
  return total;
}

double size_at(const Polynomial& p, double radius) {
  double total = 0;
  for (int k = count(p) - 1; k >= 0; --k) total = total * radius + std::abs(p[k]);
  return total;
}

void add_multiple(Polynomial& sum, double weight, const Polynomial& p) {
  if (sum.size() < p.size()) sum.resize(p.size());
  for (int k = 0; k < count(p); ++k) sum[k] += weight * p[k];
  trim(sum);
}

Polynomial compose(const Polynomial& outer, const Polynomial& inner) {
  Polynomial total;
  for (int k = count(outer) - 1; k >= 0; --k) {
    Polynomial next(total.size() + inner.size() + 1);
    for (int i = 0; i < count(total); ++i) {
      for (int j = 0; j < count(inner); ++j) next[i + j] += total[i] * inner[j];
    }
    next[0] += outer[k];
    trim(next);
    total = std::move(next);
  }
  return total;
}

Division divide(Polynomial numerator, const Polynomial& denominator) {
  Polynomial whole(std::max(count(numerator) - count(denominator) + 1, 0));
  for (int k = count(whole) - 1; k >= 0; --k) {
    whole[k] = numerator.back() / denominator.back();
    numerator.pop_back();
    for (int j = 0; j + 1 < count(denominator); ++j) numerator[k + j] -= whole[k] * denominator[j];
  }
  trim(numerator);
  return {whole, numerator};
}

std::vector<Complex> root_guesses(const Polynomial& p) {
  constexpr double kOffSymmetry = 0.7;  // radians
  constexpr double kNearZero = 1e-6;    // stands for a root at 0, as a share of the next circle
  std::vector<Complex> guesses;
  const auto add_circle = [&](double radius, int points) {
    const double start = kOffSymmetry * (count(guesses) + 1.0);
    for (int j = 0; j < points; ++j) {
      guesses.push_back(std::polar(radius, (start + 2 * kPi * j) / points));
    }
  };
  int zeros = 0;
  while (zeros < count(p) && p[zeros] == 0) ++zeros;
  for (int from = zeros; from + 1 < count(p);) {
    int to = from + 1;
    double least = kInfinity;
    for (int k = from + 1; k < count(p); ++k) {
      const double log_radius =
          (std::log(std::abs(p[from])) - std::log(std::abs(p[k]))) / (k - from);
      if (log_radius <= least) {
        least = log_radius;
        to = k;
      }
    }
    add_circle(std::exp(least), to - from);
    from = to;
  }
  add_circle(kNearZero * (guesses.empty() ? 1.0 : std::abs(guesses.front())), zeros);
  return guesses;
}

std::vector<Root> distinct_roots(const Polynomial& p) {
  std::vector<Root> roots;
  const auto nonzero = std::ranges::find_if(p, [](double c) { return c != 0; });
  if (nonzero != p.begin()) roots.push_back({0.0, static_cast<int>(nonzero - p.begin()), true});
  const Polynomial rest(nonzero, p.end());
  const std::vector<Complex> z = rough_roots(rest);

  constexpr double kWidestGroup = 0.2;   // over the modulus of its roots
  constexpr double kRealWithin = 1e-12;  // the largest angle of a root that counts as real
  // Roots whose discs of uncertainty overlap are one.
  std::vector<double> radius(z.size());
  for (int i = 0; i < count(z); ++i) {
    radius[i] = 4 * rounding_at(rest, z[i]) / std::abs(product_of_gaps(rest, z, i));
  }
  std::vector<int> group(z.size());
  std::iota(group.begin(), group.end(), 0);
  for (int i = 0; i < count(z); ++i) {
    for (int j = 0; j < i; ++j) {
      const double reach = std::min(radius[i] + radius[j], kWidestGroup * std::abs(z[i]));
      if (std::abs(z[i] - z[j]) <= reach) std::ranges::replace(group, +group[i], +group[j]);
    }
  }
  for (int g = 0; g < count(z); ++g) {
    const int multiplicity = static_cast<int>(std::ranges::count(group, g));
    if (multiplicity == 0) continue;
    Complex mean = 0;
    for (int i = 0; i < count(z); ++i) mean += group[i] == g ? z[i] / (1.0 * multiplicity) : 0.0;
    const Complex centre = polished(rest, multiplicity, mean);
    const bool is_real = std::abs(centre.imag()) <= kRealWithin * std::abs(centre);
    roots.push_back({is_real ? centre.real() : centre, multiplicity, is_real});
  }
  return roots;
}

}  // namespace lefschetz::detail
