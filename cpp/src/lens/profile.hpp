// A profile is a lens at the origin with unit width: a function of t, which is the coordinate
// on a line and the radius in the plane.
#pragma once

#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "kernels/interface.hpp"
#include "numerics/numbers.hpp"
#include "numerics/polynomial.hpp"

namespace lefschetz::detail {

constexpr int kMaxPoles = 200;  // of one lens
constexpr int kMaxDegree = 64;  // of a polynomial part
constexpr int kMaxSimG = 30;    // beyond it the poles cannot be located in double precision

/// Near z the function is leading / (x - z)^order.
struct Pole {
  Complex z;
  int order;
  Complex leading;
};

/// polynomial(x) + form(x), where x is t^2 for an even profile and t otherwise.
struct Profile {
  kernels::Form form = kernels::Form::kRatio;
  kernels::Singularity singularity = kernels::Singularity::kPoles;
  int closed_form = 0;  // see kernels::Term
  bool even = false;
  double width = 1;  // t is measured in units of this
  Polynomial polynomial;
  Polynomial numerator, denominator;
  /// Of a pole sum. A ratio lists its denominator's roots here if it is better kept as a product.
  std::vector<Complex> upper_poles, residues;
  double parameter = 0;
  std::function<kernels::Jet(Complex)> formula;  // of Form::kFormula
  double condition = 1, background = 0;          // see kernels::Term
  std::vector<Pole> poles;                       // in x
  double fit_error = 0;                          // its distance from the shape that it stands for
};

using SharedProfile = std::shared_ptr<const Profile>;

/// Throws std::invalid_argument for a pole on the real axis, unless `allows_real_poles`. Whoever
/// allows them must keep them outside the limits of each integral.
SharedProfile rational_profile(Polynomial numerator, Polynomial denominator,
                               bool allows_real_poles = false);
[[noreturn]] void refuse_real_pole(double x);
SharedProfile simg_profile(int kmax);
SharedProfile pole_sum_profile(std::vector<Complex> upper_poles, std::vector<Complex> residues,
                               Polynomial polynomial, double fit_error);
/// One of the closed forms in kernels/profiles, such as "gaussian" or "nfw".
SharedProfile named_profile(std::string_view name, double parameter = 0);

}  // namespace lefschetz::detail
