// A multipole of a galaxy: psi = -r^p cos(m theta), with p = 2 - slope.
//
// With u = x + i y and v = x - i y this is -(u^a v^b + v^a u^b) / 2, where a = (p + m) / 2 and
// b = (p - m) / 2. So it continues to complex x and y, and is singular only where u v = 0.
#include <algorithm>
#include <cmath>

#include "lens/terms/formula_term.hpp"
#include "lens/terms/terms.hpp"

namespace lefschetz::detail {
namespace {

Facts multipole_facts(int order, double slope) {
  constexpr double kOrderOfUnitFineness = 3;  // a higher order varies faster than a power of r does
  constexpr double kMultipoleCost = 12;
  Facts facts;
  facts.features = {{.fineness = std::max(1.0, order / kOrderOfUnitFineness)}};
  facts.is_cone = slope == 1;
  facts.is_mass = facts.is_even_in_y = true;
  facts.is_even_in_x = order % 2 == 0;
  facts.cost = kMultipoleCost;
  return facts;
}

class Multipole final : public FormulaTerm {
 public:
  Multipole(int order, double slope)
      : FormulaTerm(multipole_facts(order, slope)),
        order_(order),
        power_(2 - slope),
        a_(0.5 * (power_ + order)),
        b_(0.5 * (power_ - order)) {}

  [[nodiscard]] kernels::Jet along(Complex x, Complex y, Position direction) const override {
    const bool is_centre = abs1(x) + abs1(y) < kLeastRadius;
    if (is_centre) x = kLeastRadius;
    const Complex u(x.real() - y.imag(), x.imag() + y.real());
    const Complex v(x.real() + y.imag(), x.imag() - y.real());
    Complex r = root(product(u, v), 2);
    if (r.real() < 0) r = -r;
    const Complex height = power_ == 1 ? r : std::exp(power_ * std::log(r));
    const Complex first = -0.5 * product(height, raised(quotient(u, r)));
    const Complex second = -0.5 * product(height, raised(quotient(v, r)));
    kernels::Jet f{is_centre ? 0 : first + second, 0, 0,
                   (1 + order_) * (abs1(first) + abs1(second))};
    if (direction.x == 0 && direction.y == 0) return f;
    const Complex du = quotient(as_complex(direction), u);  // the rates of log u and of log v
    const Complex dv = quotient(std::conj(as_complex(direction)), v);
    const auto add = [&](Complex value, double of_u, double of_v) {
      const Complex rate = of_u * du + of_v * dv;
      f.first += product(value, rate);
      f.second +=
          product(value, product(rate, rate) - of_u * product(du, du) - of_v * product(dv, dv));
    };
    add(first, a_, b_);
    add(second, b_, a_);
    return f;
  }

  [[nodiscard]] Bounds within(const Disc& disc, double strength) const override {
    const double inner = std::max(modulus(disc.centre) - disc.radius, kLeastRadius);
    const double outer = modulus(disc.centre) + disc.radius;
    // |grad psi| = r^(p - 1) hypot(p cos, m sin). Each further derivative follows by Leibniz's
    // rule.
    const auto [least, greatest] =
        std::minmax({std::pow(inner, power_ - 1), std::pow(outer, power_ - 1)});
    const double a2 = std::abs(a_ * (a_ - 1));
    const double b2 = std::abs(b_ * (b_ - 1));
    const double second = (a2 + 2 * std::abs(a_ * b_) + b2) * std::pow(outer, power_ - 2);
    const double third =
        a2 * (std::abs(a_ - 2) + 3 * std::abs(b_)) + b2 * (std::abs(b_ - 2) + 3 * a_);
    return {
        .second = second,
        .third = third * std::pow(inner, power_ - 3),
        .least = std::min<double>(power_, order_) * least,
        .greatest = std::max<double>(power_, order_) * greatest,
        .is_at_tip = outer < kTip && strength * second > (power_ == 1 ? 1 / kTip : kSharpestCusp)};
  }

 private:
  [[nodiscard]] Complex raised(Complex z) const {
    Complex result = 1;
    for (int n = order_; n > 0; n /= 2, z = product(z, z)) {
      if (n % 2 == 1) result = product(result, z);
    }
    return result;
  }

  int order_;
  double power_, a_, b_;
};

}  // namespace

SharedTerm multipole_term(int order, double slope) {
  return std::make_shared<Multipole>(order, slope);
}

}  // namespace lefschetz::detail
