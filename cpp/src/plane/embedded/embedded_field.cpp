#include "plane/embedded/embedded_field.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <vector>

#include "plane/embedded/loop_sum.hpp"

namespace lefschetz::detail::embedded {
namespace {

using kernels::kMassAmplitudes;
using kernels::PartialFractions;

// Fractions of the tolerance for the quadrature, and for the series that sum it.
constexpr double kQuadratureShare = 0.5, kSeriesShare = 0.2;

/// The logarithmic derivative in w of the prefactor, by Stirling's series for the digamma function
/// (DLMF 5.11.2).
Complex prefactor_rate(double w) {
  constexpr std::array kTerms{1.0 / 12,  -691.0 / 32760, 1.0 / 132, -1.0 / 240,
                              1.0 / 252, -1.0 / 120,     1.0 / 12};
  constexpr double kLeastModulus = 10;  // from here on, those terms reach 1e-16
  Complex z(1, -0.5 * w);
  Complex digamma = 0;
  for (; abs2(z) < kLeastModulus * kLeastModulus; z += 1) digamma -= quotient(1, z);
  const Complex inverse = quotient(1, z);
  Complex series = 0;
  for (const double term : kTerms) series = product(series + term, product(inverse, inverse));
  digamma += std::log(z) - 0.5 * inverse - series;
  return kPi / 4 + Complex(0, 0.5) * (1 + std::log(0.5 * w) - digamma);
}

/// A derivative of the field is the same integral with the derivative of the integrand. For given
/// u the plane is a Gaussian about (x / (a - u), y / (b - u)), so the amplitudes are rational in u.
class MassDerivatives {
 public:
  enum Amplitude : std::uint8_t { kOne, kPsi, kTrace, kBetaX, kBetaY, kPhase };

  MassDerivatives(const EmbeddedMass& lens, const MassPhase& phase, double kappa, double lowest_nu)
      : mass_(phase.mass), mass_rate_(phase.mass / kappa) {
    const double sign = phase.sign;
    auto& [one, psi, trace, beta_x, beta_y, p] = amplitudes_;
    psi = {-sign * lens.level - 0.5 * mass_rate_ * (std::log(mass_) + 1), 0.5 * mass_rate_, {}, {}};
    for (int j = 0; j < 2; ++j) {
      const double pull = phase.pulls[j];
      psi.first[j] = -sign * lens.slopes[j] * pull;
      psi.second[j] = -0.5 * sign * lens.curvatures[j] * pull * pull;
      trace.first[j] = 0.5 * sign * lens.curvatures[j];
      for (const auto& [beta, share] :
           {std::pair(&beta_x, lens.axes[j].x), {&beta_y, lens.axes[j].y}}) {
        beta->level += sign * share * phase.source[j];
        beta->first[j] = -sign * share * pull;
      }
    }
    p = phase.fractions();
    // Each is divided by its natural size, so that one tolerance serves all.
    const double typical = 1 + abs2({phase.source[0], phase.source[1]}) + std::abs(kappa);
    const double slope = std::sqrt(typical);
    constexpr double kLeastSize = 1e-3;
    sizes_ = {1, slope, std::max(lowest_nu * slope, kLeastSize), slope, slope, typical};
    for (int q = 0; q < kMassAmplitudes; ++q) {
      auto& [level, rate, first, second] = amplitudes_[q];
      for (double* c : {&level, &rate, &first[0], &first[1], &second[0], &second[1]})
        *c /= sizes_[q];
    }
  }

  void add_to(kernels::MassIntegrand& integrand) const {
    std::ranges::copy(amplitudes_, std::begin(integrand.amplitudes));
    integrand.amplitude_count = kMassAmplitudes;
  }

  /// Turns the integrals of the amplitudes, `stride` apart, into the field and its derivatives in
  /// kappa, beta_x, beta_y and nu.
  void combine(double nu, Complex* values, double* errors, std::size_t stride) const {
    std::array<Complex, kMassAmplitudes> v;
    std::array<double, kMassAmplitudes> e{};
    for (std::size_t q = 0; q < kMassAmplitudes; ++q) {
      v[q] = sizes_[q] * values[q * stride];
      e[q] = sizes_[q] * errors[q * stride];
    }
    const Complex rate = prefactor_rate(mass_ * nu);
    const Complex i(0, 1);
    const std::array found{
        std::pair(nu * (i * v[kPsi] + mass_rate_ * rate * v[kOne]) + v[kTrace],
                  nu * (e[kPsi] + std::abs(mass_rate_) * modulus(rate) * e[kOne]) + e[kTrace]),
        std::pair(nu * i * v[kBetaX], nu * e[kBetaX]),
        std::pair(nu * i * v[kBetaY], nu * e[kBetaY]),
        std::pair(i * v[kPhase] + mass_ * rate * v[kOne],
                  e[kPhase] + mass_ * modulus(rate) * e[kOne])};
    for (std::size_t row = 1; row <= found.size(); ++row)
      std::tie(values[row * stride], errors[row * stride]) = found[row - 1];
  }

 private:
  double mass_, mass_rate_;  // the latter is its derivative in kappa
  std::array<PartialFractions, kMassAmplitudes> amplitudes_{};
  std::array<double, kMassAmplitudes> sizes_{};
};

/// The points of one source, in the order of |nu|.
class MassSpectrum {
 public:
  MassSpectrum(const EmbeddedMass& lens, const surface::PlaneColumns& points, std::size_t first,
               double tol, const surface::PlaneResults& results)
      : lens_(&lens),
        points_(&points),
        results_(&results),
        kappa_(points.kappa[first]),
        phase_(lens, kappa_, {points.x[first], points.y[first]}),
        tol_(tol) {}

  void fill(std::span<const std::size_t> members, StopToken& stop) const {
    // For a high w the loop passes close to the poles, where it costs lower ones some digits.
    constexpr double kWidestBand = 16, kShareOfRounding = 0.01, kHighestFirstBand = 1e4;
    constexpr std::size_t kMostInBand = 1 << 14;  // which bounds the memory
    const double harmless = std::min(kShareOfRounding * tol_ / kEpsilon, kHighestFirstBand);
    std::vector<double> nus;
    nus.reserve(std::min(members.size(), kMostInBand));
    while (!members.empty()) {
      const auto nu = [&](std::size_t k) { return std::abs(points_->nu[members[k]]); };
      const double highest = std::max(kWidestBand * nu(0), harmless / phase_.mass);
      nus.clear();
      for (std::size_t k = 0; k < std::min(members.size(), kMostInBand) && !(nu(k) > highest); ++k)
        nus.push_back(nu(k));
      fill_band(members.first(nus.size()), nus);
      members = members.subspan(nus.size());
      stop.check();
    }
  }

 private:
  void fill_band(std::span<const std::size_t> members, std::span<const double> nus) const {
    const std::size_t size = nus.size();
    const std::size_t amplitudes = results_->with_derivatives ? kMassAmplitudes : 1;
    std::vector<Complex> values(amplitudes * size);
    std::vector<double> errors(amplitudes * size, kInfinity);
    if (phase_.mass > 0 && !surface::is_flat_far_away(lens_->plane, kappa_))
      integrate(nus, values.data(), errors.data());
    // E(-nu) is the conjugate of E(nu), so the derivative in nu changes its sign too.
    constexpr std::size_t kRowOfNu = 4;
    for (std::size_t row = 0; row <= (amplitudes > 1 ? kRowOfNu : 0); ++row) {
      for (std::size_t k = 0; k < size; ++k) {
        Complex value = values[row * size + k];
        value.real(phase_.sign * value.real());
        if (points_->nu[members[k]] < 0) value = (row == kRowOfNu ? -1.0 : 1.0) * std::conj(value);
        const double error = errors[row * size + k];
        results_->values[row * points_->size + members[k]] = value;
        results_->errors[row * points_->size + members[k]] =
            std::isfinite(error + abs1(value)) ? error : kInfinity;
      }
    }
  }

  void integrate(std::span<const double> nus, Complex* values, double* errors) const {
    kernels::MassIntegrand integrand{};
    std::ranges::copy(phase_.curvatures, std::begin(integrand.curvatures));
    integrand.mass = phase_.mass;
    integrand.phase = phase_.fractions();
    integrand.amplitude_count = 1;
    integrand.level_size = phase_.level_size;
    integrand.curvature_size = std::abs(kappa_) * lens_->curvature_size;
    integrand.lowest_nu = nus.front();
    integrand.highest_nu = nus.back();
    std::optional<MassDerivatives> derivatives;
    double tol = tol_;
    if (results_->with_derivatives) {
      derivatives.emplace(*lens_, phase_, kappa_, nus.front()).add_to(integrand);
      constexpr double kSummands = 10;  // allows for the several integrals in one derivative
      tol /= kSummands * std::max(1.0, std::abs(lens_->mass));
    }
    const std::optional<Loop> loop = sampled_loop(phase_, integrand, kQuadratureShare * tol);
    if (!loop) return;
    const std::size_t size = nus.size();
    std::vector<Complex> prefactors(size);
    kernels::best().embedded->prefactors(phase_.mass, nus.data(), count(nus), prefactors.data());
    for (int q = 0; q < integrand.amplitude_count; ++q) {
      Complex* const sums = values + q * size;
      double* const own = errors + q * size;
      sum_over_loop(*loop, q, phase_.mass, nus, kSeriesShare * tol, sums, own);
      for (std::size_t k = 0; k < size; ++k) {
        sums[k] = product(sums[k], prefactors[k]);
        own[k] = own[k] * modulus(prefactors[k]) + loop->error;
      }
    }
    for (std::size_t k = 0; k < size && nus[k] == 0; ++k) {
      values[k] = phase_.limit_at_zero();
      const double least = std::min(std::abs(phase_.curvatures[0]), std::abs(phase_.curvatures[1]));
      errors[k] = (2 + integrand.curvature_size / least) * kEpsilon * modulus(values[k]);
    }
    for (std::size_t k = 0; derivatives && k < size; ++k)
      derivatives->combine(nus[k], values + k, errors + k, size);
  }

  const EmbeddedMass* lens_;
  const surface::PlaneColumns* points_;
  const surface::PlaneResults* results_;
  double kappa_;
  MassPhase phase_;
  double tol_;
};

}  // namespace

void embedded_fields(const EmbeddedMass& lens, const surface::PlaneColumns& points, double tol,
                     const Execution& execution, const surface::PlaneResults& results) {
  const surface::Bands runs(points, {});
  run_tasks(runs.size(), execution, [&](std::size_t k, StopToken& stop) {
    MassSpectrum(lens, points, runs[k].front(), tol, results).fill(runs[k], stop);
  });
}

}  // namespace lefschetz::detail::embedded
