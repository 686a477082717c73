#include "lens/profile.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>

namespace lefschetz::detail {
namespace {

using kernels::Form;

SharedProfile share(Profile profile) { return std::make_shared<const Profile>(std::move(profile)); }

Polynomial in_squares(const Polynomial& p) {
  Polynomial half;
  for (int k = 0; k < count(p); k += 2) half.push_back(p[k]);
  return half;
}

void check(const Polynomial& numerator, const Polynomial& denominator) {
  const auto finite = [](double c) { return std::isfinite(c); };
  if (!std::ranges::all_of(numerator, finite) || !std::ranges::all_of(denominator, finite)) {
    throw std::invalid_argument("The numerator and the denominator must be finite.");
  }
  if (denominator.empty()) throw std::invalid_argument("The denominator is zero.");
  if (count(denominator) - 1 > kMaxPoles) {
    throw std::invalid_argument("The denominator has degree " +
                                std::to_string(denominator.size() - 1) + "; the limit is " +
                                std::to_string(kMaxPoles) + ".");
  }
  if (count(numerator) - count(denominator) > kMaxDegree) {
    throw std::invalid_argument("The polynomial part has degree " +
                                std::to_string(numerator.size() - denominator.size()) +
                                "; the limit is " + std::to_string(kMaxDegree) + ".");
  }
}

/// Divides out the roots that the two share, and returns those left in the denominator.
std::vector<Root> cancel_common_roots(Polynomial& numerator, Polynomial& denominator) {
  for (;;) {
    std::vector<Root> roots = distinct_roots(denominator);
    const auto common = std::ranges::find_if(roots, [&](const Root& r) {
      return count(numerator) > (r.is_real ? 1 : 2) &&
             std::abs(value_at(numerator, r.z)) <= 2 * kEpsilon * size_at(numerator, std::abs(r.z));
    });
    if (common == roots.end()) return roots;
    const Complex z = common->z;
    const Polynomial factor =
        common->is_real ? Polynomial{-z.real(), 1} : Polynomial{abs2(z), -2 * z.real(), 1};
    numerator = divide(numerator, factor).quotient;
    denominator = divide(denominator, factor).quotient;
  }
}

bool is_on_axis(Complex pole, const Profile& profile) {
  return pole.imag() == 0 && !(profile.even && pole.real() < 0);
}

Pole pole_at(const Root& r, const Profile& profile) {
  Polynomial slope = profile.denominator;
  double factorial = 1;
  for (int k = 1; k <= r.multiplicity; ++k) {
    slope = derivative(slope);
    factorial *= k;
  }
  return {r.z, r.multiplicity, factorial * value_at(profile.numerator, r.z) / value_at(slope, r.z)};
}

/// Points of the real axis below each pole and beside it, where a ratio cancels most.
std::vector<double> probes(const Profile& profile) {
  std::vector<double> points;
  for (const Pole& pole : profile.poles) {
    if (is_on_axis(pole.z, profile)) continue;
    const Complex t = profile.even ? root(pole.z, 2) : pole.z;
    for (const double side : {-0.6, 0.0, 0.6}) {
      const double x = t.real() + side * t.imag();
      points.push_back(profile.even ? x * x : x);
    }
  }
  return points;
}

/// The monomials of p are rounded independently, so their errors add as squares.
double scatter_at(const Polynomial& p, double x) {
  double total = 0;
  for (int k = count(p) - 1; k >= 0; --k) total = std::hypot(total * x, p[k]);
  return total;
}

/// Keeps the denominator as a product if its powers cancel, as they always do near a repeated
/// pole, and notes how far the chosen form magnifies rounding on the real axis.
void choose_form_of_denominator(Profile& profile) {
  constexpr double kHarmless = 2;
  std::vector<Complex> factors;
  for (const Pole& pole : profile.poles) {
    if (pole.z.imag() >= 0) factors.insert(factors.end(), pole.order, pole.z);
  }
  double as_sum = 1;
  double as_product = 1;
  double highest = 0;
  double highest_summands = 0;
  for (const double x : probes(profile)) {
    const DoubleDouble below = precise_value_at(profile.denominator, x);
    const auto relative = [&](DoubleDouble size) { return std::abs(size.high / below.high); };
    DoubleDouble product = profile.denominator.back();
    for (const Complex z : factors) {
      const DoubleDouble gap = DoubleDouble(x) - z.real();
      product = product * (z.imag() == 0 ? gap : gap * gap + DoubleDouble(z.imag()) * z.imag());
    }
    if (below.high == 0) continue;  // a pole on the axis
    as_sum = std::max(as_sum, 0.5 * relative(size_at(profile.denominator, std::abs(x))));
    as_product = std::max(as_product, relative(product - below) / kEpsilon);
    highest = std::max(highest, relative(precise_value_at(profile.numerator, x)));
    highest_summands = std::max(highest_summands, relative(scatter_at(profile.numerator, x)));
  }
  const bool cancels = std::ranges::any_of(
      profile.poles, [&](const Pole& p) { return p.order > 1 || is_on_axis(p.z, profile); });
  const bool is_product = (cancels || as_sum > kHarmless) && as_product < 4 * as_sum;
  if (is_product) profile.upper_poles = std::move(factors);
  const double of_numerator = highest > 0 ? 0.5 * highest_summands / highest : 0;
  profile.condition = std::max(is_product ? as_product : as_sum, of_numerator);
}

/// Scales the ratio so that its powers stay in range, and notes where they would not.
void guard_against_overflow(Profile& profile) {
  constexpr double kLargestPower = 1e130;  // its square is still a double
  const double lowest = *std::ranges::find_if(profile.denominator, [](double c) { return c != 0; });
  const double unit = std::exp2(-std::logb(lowest));
  double radius = kLargestPower;
  for (Polynomial* p : {&profile.numerator, &profile.denominator}) {
    for (int k = 0; k < count(*p); ++k) {
      (*p)[k] *= unit;
      if (k > 0) radius = std::min(radius, std::pow(kLargestPower / std::abs((*p)[k]), 1.0 / k));
    }
  }
  profile.parameter = radius * radius;
}

}  // namespace

void refuse_real_pole(double x) {
  std::ostringstream message;
  message << "psi has a pole on the real axis at x = " << x + 0.0
          << "; the integral is not defined there. Check the denominator: its coefficients "
             "ascend, so 1 + x^2 is [1, 0, 1].";
  throw std::invalid_argument(message.str());
}

SharedProfile rational_profile(Polynomial numerator, Polynomial denominator,
                               bool allows_real_poles) {
  trim(numerator);
  trim(denominator);
  check(numerator, denominator);
  Profile profile;
  while (!numerator.empty() && numerator.front() == 0 && denominator.front() == 0) {
    numerator.erase(numerator.begin());
    denominator.erase(denominator.begin());
  }
  profile.even = is_even(numerator) && is_even(denominator);
  // In x^2, a pole at x = 0 would look like a branch point.
  profile.even = profile.even && denominator.front() != 0;
  if (profile.even) {
    numerator = in_squares(numerator);
    denominator = in_squares(denominator);
  }
  const std::vector<Root> roots = cancel_common_roots(numerator, denominator);
  Division parts = divide(numerator, denominator);
  profile.polynomial = std::move(parts.quotient);
  if (parts.remainder.empty()) return share(std::move(profile));

  profile.numerator = std::move(parts.remainder);
  profile.denominator = std::move(denominator);
  for (const Root& r : roots) {
    const double x = r.z.real();
    if (is_on_axis(r.z, profile) && !allows_real_poles)
      refuse_real_pole(profile.even ? std::sqrt(x) : x);
    profile.poles.push_back(pole_at(r, profile));
    if (!is_finite(r.z) || !is_finite(profile.poles.back().leading)) {
      throw std::invalid_argument(
          "The coefficients span too many powers of ten to find the poles.");
    }
  }
  choose_form_of_denominator(profile);
  guard_against_overflow(profile);
  return share(std::move(profile));
}

SharedProfile simg_profile(int kmax) {
  Polynomial denominator{1};
  DoubleDouble coefficient = 1;
  for (int k = 1; k <= kmax; ++k) {
    coefficient = coefficient / (2 * k);
    denominator.insert(denominator.end(), {0.0, coefficient.high});
  }
  return rational_profile({1}, denominator);
}

SharedProfile pole_sum_profile(std::vector<Complex> upper_poles, std::vector<Complex> residues,
                               Polynomial polynomial, double fit_error) {
  const auto above_axis = [](Complex z) { return is_finite(z) && z.imag() > 0; };
  if (upper_poles.size() != residues.size() || !std::ranges::all_of(upper_poles, above_axis)) {
    throw std::invalid_argument("Each pole must lie above the real axis and have one residue.");
  }
  Profile profile;
  profile.form = Form::kPoleSum;
  for (int k = 0; k < count(upper_poles); ++k) {
    profile.poles.push_back({upper_poles[k], 1, residues[k]});
    profile.poles.push_back({std::conj(upper_poles[k]), 1, std::conj(residues[k])});
  }
  for (const Complex below : upper_poles) {
    // Each pole of a pair adds r / (x - pole), and the roundings of the pairs are independent.
    double squares = 0;
    for (int k = 0; k < count(upper_poles); ++k) {
      squares += std::pow(std::abs(residues[k]) / std::abs(below.real() - upper_poles[k]), 2);
    }
    profile.background = std::max(profile.background, std::sqrt(squares));
  }
  profile.upper_poles = std::move(upper_poles);
  profile.residues = std::move(residues);
  profile.polynomial = std::move(polynomial);
  trim(profile.polynomial);
  profile.fit_error = fit_error;
  return share(std::move(profile));
}

SharedProfile named_profile(std::string_view name, double parameter) {
  const std::span forms(kernels::best().closed_forms, kernels::best().closed_form_count);
  const auto form = std::ranges::find(forms, name, &kernels::ClosedForm::name);
  if (form == forms.end()) {
    throw std::invalid_argument("The core has no profile named " + std::string(name) + ".");
  }
  Profile profile;
  profile.form = Form::kClosed;
  profile.closed_form = static_cast<int>(form - forms.begin());
  profile.singularity = form->singularity;
  profile.even = true;
  (form->parameter == kernels::Parameter::kWidth ? profile.width : profile.parameter) = parameter;
  return share(std::move(profile));
}

}  // namespace lefschetz::detail
