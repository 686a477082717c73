// The integrand of a map, how finely it must be sampled, and the trapezoid rule for a small one.
//
// With beta = centre + b, the phase is |x - centre|^2 / 2 - kappa psi - b . (x - centre) + b^2 / 2.
// So the field is a Fourier transform at the wavenumber nu b. The trapezoid rule with the step h
// errs only by adding the field of the sources that lie 2 pi / (nu h) away. That is negligible if
// the integrand holds no wave that reaches them, which is measured along a few lines.
#pragma once

#include <span>
#include <vector>

#include "lens/variation.hpp"
#include "plane/fourier/window.hpp"

namespace lefschetz::detail::fourier {

/// exp(i nu |x - centre|^2 / 2 + i strength psi) under a window, less some cutouts.
struct Integrand {
  const Layout* lens;
  double strength, nu;
  Pair centre;
  Window window;
  Box box;  // all that needs to be sampled
  std::vector<Window> cutouts;
  bool is_change;  // the wave behind the screens alone is taken away
  /// If it is not 0, there are five layers. With X = (x - centre) / length, they have the
  /// amplitudes 1, psi / length, X_x, X_y and |X|^2 / 2.
  double length;
  const Variation* variation = nullptr;  // adds a layer for each of its amplitudes, over `length`

  [[nodiscard]] int layers() const {
    return length == 0 ? 1 : 5 + (variation == nullptr ? 0 : variation->size());
  }

  /// The factor of one axis, from the chirp and the window, at these offsets from the centre.
  [[nodiscard]] std::vector<Complex> weights(int axis, std::span<const double> offsets,
                                             bool has_chirp = true) const;

  /// The rest of it on the grid of every x with every y, by rows. The layers lie `stride` apart.
  /// `screens` is their psi on that grid, or null.
  void waves(std::span<const double> x, std::span<const double> y, const double* screens,
             Complex* out, std::size_t stride) const;

  /// The largest wavenumber along an axis, without the screens; infinite if that would take too
  /// many samples. A wave counts if it adds over `negligible` to the field. If `is_lens_alone`,
  /// the chirp and the quadratic that psi tends to are left out.
  [[nodiscard]] double band(int axis, double guess, double negligible, bool is_lens_alone) const;

  /// The rule without screens, at every source x with every y, by products of matrices. The steps
  /// are 2 pi / `rates`, and the grid is moved by `offset` of a step.
  void sums(const Pair& rates, double offset, std::span<const double> x, std::span<const double> y,
            Complex* out) const;
};

}  // namespace lefschetz::detail::fourier
