#include "plane/embedded/embedded_field.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "plane/embedded/loop_sum.hpp"

namespace lefschetz::detail::embedded {
namespace {

using kernels::kMassAmplitudes;

// Fractions of the tolerance for the quadrature, and for the series that sum it.
constexpr double kQuadratureShare = 0.5, kSeriesShare = 0.2;

/// Rows of one entry for each nu. The default is a failure.
struct Rows {
  Rows(std::size_t rows, std::size_t size) : values(rows * size), errors(rows * size, kInfinity) {}

  std::vector<Complex> values;
  std::vector<double> errors;
};

constexpr std::size_t kRowOfNu = 4;  // after the field, kappa and beta, and before the parameters

/// A derivative of the field is the same integral with the derivative of the integrand. For given
/// u the plane is a Gaussian about (x A, y B), with the variances i A / nu and i B / nu. So each
/// derivative is a sum of the integrals with a few amplitudes.
class MassDerivatives {
 public:
  MassDerivatives(const EmbeddedMass& lens, const MassPhase& phase, double kappa, double lowest_nu)
      : phase_(&phase) {
    const double typical = 1 + abs2({phase.source[0], phase.source[1]}) + std::abs(kappa);
    const double slope = std::sqrt(typical);
    constexpr double kLeastSize = 1e-3;
    add(of_change(lens.mass, lens.level, lens.slopes, {lens.curvatures[0], 0, lens.curvatures[1]}),
        slope, std::max(lowest_nu * slope, kLeastSize));
    for (double Position::* along : {&Position::x, &Position::y}) {
      const std::array shares{lens.axes[0].*along, lens.axes[1].*along};
      const double offset = shares[0] * phase.source[0] + shares[1] * phase.source[1];
      add(of_change(0, -offset, shares, {}), slope);
    }
    const auto [level, rate, first] = phase.fractions();
    add({{level, rate, first[0], first[1]}, {}, phase.mass}, typical);
    const Matrix turn{lens.axes[0].x, lens.axes[1].x, lens.axes[0].y, lens.axes[1].y};
    for (const auto& [mass, quadratic] : lens.changes) {
      const auto [x, y] = transposed_times(turn, quadratic.gradient);
      add(of_change(mass, quadratic.value, {x, y}, transformed(quadratic.hessian, turn)), slope);
    }
  }

  /// Asks for the amplitudes that count, each with a factor that lets one tolerance serve all.
  void add_to(kernels::MassIntegrand& integrand) const {
    for (int q = 1; q < kMassAmplitudes; ++q) {
      if (!std::isnormal(factors_[q])) continue;
      std::span(integrand.factors)[integrand.amplitude_count] = factors_[q];
      std::span(integrand.amplitudes)[integrand.amplitude_count++] = kernels::MassAmplitude(q);
    }
  }

  /// Fills the rows after the first, from the `integrals` of the integrand's amplitudes.
  void combine(const kernels::MassIntegrand& integrand, std::span<const double> nus,
               const Rows& integrals, Rows& rows) const {
    const std::size_t size = nus.size();
    std::vector<Complex> of_mass(size);
    kernels::best().embedded->prefactor_rates(phase_->mass, nus.data(), count(nus), of_mass.data());
    for (std::size_t row = 1; row <= sums_.size(); ++row) {
      const auto& [with_nu, without, mass_rate] = sums_[row - 1];
      Complex* const values = &rows.values[row * size];
      double* const errors = &rows.errors[row * size];
      const auto power_of_nu = [&](std::size_t k) { return row == kRowOfNu ? 1 : nus[k]; };
      for (std::size_t k = 0; k < size; ++k) {
        const Complex factor = power_of_nu(k) * mass_rate * of_mass[k];
        values[k] = product(factor, integrals.values[k]);
        errors[k] = abs1(factor) * integrals.errors[k];
      }
      for (std::size_t q = 0; q < static_cast<std::size_t>(integrand.amplitude_count); ++q) {
        const int which = std::span(integrand.amplitudes)[q];
        const Complex own =
            Complex(without[which], with_nu[which]) / (q == 0 ? 1 : factors_[which]);
        for (std::size_t k = 0; k < size && own != 0.0; ++k) {
          const Complex factor(own.real(), power_of_nu(k) * own.imag());
          values[k] += product(factor, integrals.values[q * size + k]);
          errors[k] += abs1(factor) * integrals.errors[q * size + k];
        }
      }
    }
  }

 private:
  using Coefficients = std::array<double, kMassAmplitudes>;

  /// A derivative has the amplitude i nu with_nu + without, and changes the mass at this rate.
  struct Sum {
    Coefficients with_nu, without;
    double mass_rate;
  };

  /// The derivative as kappa psi gains this mass and this quadratic, along the axes.
  [[nodiscard]] Sum of_change(double mass, double level, std::array<double, 2> slopes,
                              const Curvature& bend) const {
    const double sign = -phase_->sign;
    const auto [x, y] = phase_->pulls;
    return {{sign * (level - 0.5 * mass * (std::log(phase_->mass) + 1)), 0.5 * sign * mass,
             sign * slopes[0] * x, sign * slopes[1] * y, 0.5 * sign * bend.xx * x * x,
             0.5 * sign * bend.yy * y * y, sign * bend.xy * x * y},
            {0, 0, -0.5 * sign * bend.xx, -0.5 * sign * bend.yy},
            sign * mass};
  }

  /// The two sizes are the natural ones of the two parts of its amplitude.
  void add(Sum sum, double size_with_nu, double size_without = 1) {
    using enum kernels::MassAmplitude;
    for (Coefficients* c : {&sum.with_nu, &sum.without}) {
      if (phase_->curvatures[0] != phase_->curvatures[1]) break;
      (*c)[kOfA] += std::exchange((*c)[kOfB], 0);
      (*c)[kOfAA] += std::exchange((*c)[kOfBB], 0) + std::exchange((*c)[kOfAB], 0);
    }
    for (int q = 0; q < kMassAmplitudes; ++q) {
      factors_[q] = std::max({factors_[q], std::abs(sum.with_nu[q]) / size_with_nu,
                              std::abs(sum.without[q]) / size_without});
    }
    sums_.push_back(sum);
  }

  const MassPhase* phase_;
  std::vector<Sum> sums_;
  Coefficients factors_{};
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
    const std::size_t last = results_->with_derivatives ? kRowOfNu + lens_->changes.size() : 0;
    Rows rows(last + 1, size);
    if (phase_.mass > 0 && !surface::is_flat_far_away(lens_->plane, kappa_)) integrate(nus, rows);
    // E(-nu) is the conjugate of E(nu), so the derivative in nu changes its sign too.
    for (std::size_t row = 0; row <= last; ++row) {
      for (std::size_t k = 0; k < size; ++k) {
        Complex value = rows.values[row * size + k];
        value.real(phase_.sign * value.real());
        if (points_->nu[members[k]] < 0) value = (row == kRowOfNu ? -1.0 : 1.0) * std::conj(value);
        const double error = rows.errors[row * size + k];
        results_->values[row * points_->size + members[k]] = value;
        results_->errors[row * points_->size + members[k]] =
            std::isfinite(error + abs1(value)) ? error : kInfinity;
      }
    }
  }

  void integrate(std::span<const double> nus, Rows& rows) const {
    kernels::MassIntegrand integrand{};
    std::ranges::copy(phase_.curvatures, std::begin(integrand.curvatures));
    integrand.mass = phase_.mass;
    integrand.phase = phase_.fractions();
    integrand.amplitude_count = 1;
    integrand.level_size = phase_.level_size;
    for (int j = 0; j < 2; ++j)
      std::span(integrand.pull_sizes)[j] = 4 * std::abs(phase_.pulls.at(j)) * phase_.pull_size;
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
    Rows integrals(derivatives ? integrand.amplitude_count : 0, size);
    Complex* const values = (derivatives ? integrals : rows).values.data();
    double* const errors = (derivatives ? integrals : rows).errors.data();
    std::vector<Complex> prefactors(size);
    kernels::best().embedded->prefactors(phase_.mass, nus.data(), count(nus), prefactors.data());
    // The level and the mass round alike at all nodes, which shows on an Einstein ring.
    const double in_common = kCommonRounding * (phase_.level_size + phase_.mass);
    for (int q = 0; q < integrand.amplitude_count; ++q) {
      Complex* const sums = values + q * size;
      double* const own = errors + q * size;
      sum_over_loop(*loop, q, phase_.mass, nus, kSeriesShare * tol, sums, own);
      for (std::size_t k = 0; k < size; ++k) {
        sums[k] = product(sums[k], prefactors[k]);
        own[k] = std::max(own[k] * modulus(prefactors[k]), in_common * nus[k] * abs1(sums[k])) +
                 loop->error;
      }
    }
    for (std::size_t k = 0; k < size && nus[k] == 0; ++k) {
      values[k] = phase_.limit_at_zero();
      errors[k] = 4 * kEpsilon * modulus(values[k]);
    }
    if (!derivatives) return;
    std::copy_n(values, size, rows.values.begin());
    std::copy_n(errors, size, rows.errors.begin());
    derivatives->combine(integrand, nus, integrals, rows);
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
