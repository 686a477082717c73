#include "line/steepest_descent/images.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

// Two images count as one if their phases differ by less than this times the size of the summands:
// rounding would lead a curve between them astray.
constexpr double kBlur = 500 * kEpsilon;

/// The slope of the asymptote at a pole, with a floor for when it vanishes there.
Complex outer_slope(const Polynomial& slope, Complex pole) {
  const Complex value = value_at(slope, pole);
  return abs2(value) > 0 ? value : Complex(size_at(slope, pole == 0.0 ? 1 : modulus(pole)));
}

bool is_far_stronger(const Pole& a, const Pole& b) {
  return abs1(a.leading) > 1e6 * abs1(b.leading);
}

/// The slope that the far stronger poles add to phi at this one. Poles of like strength mostly
/// cancel, and are left out.
Complex slope_of_stronger_poles(const Phase& phase, const Pole& pole) {
  Complex total = 0;
  for (const Pole& other : phase.poles()) {
    if (is_far_stronger(other, pole)) {
      total +=
          other.order * phase.kappa() * other.leading / std::pow(pole.z - other.z, other.order + 1);
    }
  }
  return total;
}

/// Near a pole of order m, phi' = g + m kappa leading / (z - pole)^(m + 1) has m + 1 zeros.
PooledVector<Complex> first_guesses(const Phase& phase) {
  const Polynomial slope = derivative(phase.asymptote());
  // Guesses that are mirror images would stay so, and could never become real.
  const Complex off_symmetry(0.995, 0.1);
  constexpr double kOffAxis = 0.01;
  constexpr double kScreenedPower = 0.8;  // found by trial; it decides only the speed
  PooledVector<Complex> z;
  z.reserve(slope.size() + 2 * phase.poles().size());
  if (slope.size() == 2) {
    z.emplace_back(-slope[0] / slope[1], kOffAxis);
  } else {
    const auto guesses = root_guesses(slope);
    z.assign(guesses.begin(), guesses.end());
  }
  for (const Pole& pole : phase.poles()) {
    const int zeros = pole.order + 1;
    const Complex g = outer_slope(slope, pole.z) + slope_of_stronger_poles(phase, pole);
    Complex offset = root(quotient(-pole.order * phase.kappa() * pole.leading, g), zeros);
    // Far from the pole the other poles screen it, and the zeros move out far more slowly.
    const double reach = pole.z.imag() == 0 ? 1 : modulus(offset) / std::abs(pole.z.imag());
    const auto screens = [&](const Pole& other) { return !is_far_stronger(pole, other); };
    const double slowed = reach > 1 && std::ranges::count_if(phase.poles(), screens) > 2
                              ? std::pow(reach, kScreenedPower)
                              : std::sqrt(reach);
    offset *= off_symmetry / std::max(1.0, slowed);
    const Complex turn = root_of_unity(zeros);
    for (int k = 0; k < zeros; ++k, offset = product(offset, turn)) z.push_back(pole.z + offset);
  }
  return z;
}

double nearest_pole2(const Phase& phase, Complex z) {
  double nearest2 = kInfinity;
  for (const Pole& pole : phase.poles()) nearest2 = std::min(nearest2, abs2(z - pole.z));
  return nearest2;
}

/// Sets each clearance, and returns for each image the index of the nearest other one, or -1 if a
/// pole is nearer.
PooledVector<int> measure_clearances(const Phase& phase, PooledVector<Image>& images) {
  PooledVector<int> nearest(images.size(), -1);
  for (int i = 0; i < count(images); ++i) {
    double nearest2 = nearest_pole2(phase, images[i].z);
    int index = -1;
    for (int j = 0; j < count(images); ++j) {
      const double gap2 = j == i ? kInfinity : abs2(images[i].z - images[j].z);
      index = gap2 < nearest2 ? j : index;
      nearest2 = std::min(nearest2, gap2);
    }
    nearest[i] = index;
    images[i].clearance = nearest2 == kInfinity ? 1 : std::sqrt(nearest2);
  }
  return nearest;
}

/// Joins neighbours until each group stands well clear of all else.
void join_blurred(const Phase& phase, PooledVector<Image>& images, PooledVector<double> blur) {
  constexpr double kClearOfSpread = 6;
  constexpr double kClearOfPoles2 = 25;
  PooledVector<double> spread(images.size());
  for (;;) {
    const PooledVector<int> nearest = measure_clearances(phase, images);
    int closest = -1;
    for (int i = 0; i < count(images); ++i) {
      const double gap = images[i].clearance;
      const bool blurred = images[i].multiplicity > 1
                               ? gap < kClearOfSpread * spread[i]
                               : modulus(images[i].leading) * gap * gap <= blur[i];
      if (blurred && nearest[i] >= 0 && (closest < 0 || gap < images[closest].clearance) &&
          kClearOfPoles2 * gap * gap < nearest_pole2(phase, images[i].z)) {
        closest = i;
      }
    }
    if (closest < 0) return;
    const int other = nearest[closest];
    Image& kept = images[closest];
    const double share = static_cast<double>(images[other].multiplicity) /
                         (kept.multiplicity + images[other].multiplicity);
    spread[closest] = std::max(spread[closest] + share * kept.clearance,
                               spread[other] + (1 - share) * kept.clearance);
    kept.z += share * (images[other].z - kept.z);
    kept.multiplicity += images[other].multiplicity;
    images.erase(images.begin() + other);
    spread.erase(spread.begin() + other);
    blur.erase(blur.begin() + other);
  }
}

/// Reads the leading coefficient of a multiple image off phi' at a distance.
void fit_multiple(const Phase& phase, Image& image) {
  constexpr double kProbeDistance = 0.3;  // over the clearance
  const double distance = kProbeDistance * image.clearance;
  const int m = image.multiplicity;
  const Complex mean = phase.at(image.z + distance).first +
                       (m % 2 == 0 ? 1.0 : -1.0) * phase.at(image.z - distance).first;
  image.leading = mean / (2 * (m + 1) * std::pow(distance, m));
  image.phase = phase.at(image.z).value;
}

/// The least |kappa| at which the images beside a pole stand clear of its rounding. `slope` is that
/// of the rest of phi there.
double least_kappa(const Phase& phase, Complex slope, const Pole& pole) {
  // The least distance of an image from its pole, over the pole's modulus. Where psi is an
  // amplitude, the contour must keep far enough from the pole for psi to keep its digits. At the
  // distance d, its rounding adds about epsilon / d^(2 order - 1) to the integral.
  const double least_offset =
      phase.psi_is_amplitude() ? std::min(std::pow(1e-3, 1.0 / (2 * pole.order - 1)), 0.1) : 1e-10;
  // A repeated pole of a ratio is blurred by the rounding of the denominator.
  const double share = pole.order == 1 ? least_offset : 10 * std::pow(1e-13, 1.0 / pole.order);
  const double offset = std::clamp(share, least_offset, 0.1) * modulus(pole.z);
  double least = modulus(slope) / (pole.order * modulus(pole.leading));
  for (int k = 0; k <= pole.order; ++k) least *= offset;
  return least;
}

}  // namespace

PooledVector<Complex> stationary_points(const Phase& phase, double resolution) {
  constexpr int kMaxSweeps = 400;  // simple zeros take about ten
  PooledVector<Complex> z = first_guesses(phase);
  PooledVector<Complex> factors;
  factors.reserve(z.size());
  for (const Pole& pole : phase.poles()) factors.insert(factors.end(), pole.order + 1, pole.z);
  const kernels::RootProblem problem{factors.data(), count(factors),
                                     phase.degree() * phase.asymptote().back(), resolution,
                                     kMaxSweeps};
  const int sweeps = kernels::best().durand_kerner(phase.function(), problem, z.data(), count(z));
  work().root_sweeps += sweeps;
  work().phase_evaluations += std::int64_t{sweeps} * count(z);
  return z;
}

PooledVector<Image> find_images(const Phase& phase, double resolution) {
  const PooledVector<Complex> z = stationary_points(phase, resolution);
  const PooledVector<Jet> jets = phase.at(z);
  PooledVector<Image> images(z.size());
  PooledVector<double> blur(z.size());
  for (int i = 0; i < count(z); ++i) {
    const double misplacement = abs1(jets[i].first) / abs1(jets[i].second);
    images[i] = {z[i], jets[i].value, 0.5 * jets[i].second, 1, false, 0, misplacement};
    blur[i] = resolution + kBlur * jets[i].size;
  }
  join_blurred(phase, images, std::move(blur));
  for (Image& image : images) {
    // A complex image has its conjugate at twice its distance from the axis.
    image.is_real = 3 * std::abs(image.z.imag()) < image.clearance;
    if (image.is_real) image.z.imag(0);
    if (image.multiplicity > 1) fit_multiple(phase, image);
    if (image.is_real) {
      image.phase.imag(0);
      image.leading.imag(0);
    }
  }
  return images;
}

bool is_sound(const PooledVector<Image>& images) {
  return std::ranges::all_of(images, [](const Image& image) {
    return is_finite(image.z) && is_finite(image.phase) && is_finite(image.leading) &&
           image.clearance > 0 && image.leading != 0.0;
  });
}

// The numerator p of phi' has degree n, so a disc of radius n |p / p'| about any point holds one of
// its zeros. Since |p' / p| >= 1 / misplacement - n / clearance, the discs about the images are
// disjoint if each misplacement is below clearance / 3 n. Then each holds a zero of its own.
bool is_complete(const PooledVector<Image>& images) {
  const double share = std::min(1e-3, 1.0 / (3 * count(images)));
  return std::ranges::all_of(images, [&](const Image& image) {
    return image.multiplicity == 1 && image.misplacement < share * image.clearance;
  });
}

double resolvable_kappa(const Phase& phase) {
  const Polynomial slope = derivative(phase.asymptote());
  double kappa = std::abs(phase.kappa());
  for (const Pole& pole : phase.poles())
    kappa = std::max(kappa, least_kappa(phase, outer_slope(slope, pole.z), pole));
  return std::copysign(kappa, phase.kappa());
}

Phase resolvable(const Phase& phase) {
  const double for_all = resolvable_kappa(phase);
  const auto has_stronger_pole = [&](const Pole& pole) {
    return slope_of_stronger_poles(phase, pole) != 0.0;
  };
  if (phase.psi_is_amplitude() ||
      (for_all == phase.kappa() && std::ranges::none_of(phase.poles(), has_stronger_pole)))
    return phase.with(for_all, phase.beta());
  // A kappa that suits the faintest pole would move the images of all the others. So it is raised
  // only for the strongest pole, and for any whose residue cannot be raised on its own.
  const Polynomial slope = derivative(phase.asymptote());
  double for_strongest = std::abs(for_all);
  double kappa = std::abs(phase.kappa());
  for (const Pole& pole : phase.poles()) {
    const double least = least_kappa(phase, outer_slope(slope, pole.z), pole);
    for_strongest = std::min(for_strongest, least);
    if (pole.order > 1 || pole.z.imag() == 0) kappa = std::max(kappa, least);
  }
  kappa = std::max(kappa, for_strongest);
  const Phase raised = phase.with(std::copysign(kappa, phase.kappa()), phase.beta());
  std::vector<Complex> faint;
  std::vector<Complex> added_residues;
  for (const Pole& pole : phase.poles()) {
    const Complex g = outer_slope(slope, pole.z) + slope_of_stronger_poles(raised, pole);
    const double gain = least_kappa(phase, g, pole) / kappa;
    if (!(gain > 1 && pole.order == 1 && pole.z.imag() > 0)) continue;
    faint.push_back(pole.z);
    added_residues.push_back((gain - 1) * pole.leading);
  }
  return faint.empty() ? raised : raised.plus(pole_sum_profile(faint, added_residues, {}, 0));
}

}  // namespace lefschetz::detail
