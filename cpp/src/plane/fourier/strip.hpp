// Bounds on the spectrum of the wave exp(i strength psi) behind a lens on a line.
//
// Move its Fourier integral to the height y. That damps the wave of q by exp(-|q| y), while the
// integrand grows by exp(|strength Im psi|). So each piece of the line holds no wave beyond some Q,
// and sends none farther than Q / nu. The term in x^2 that psi may tend to is left out.
#pragma once

#include <array>
#include <vector>

#include "lens/shape.hpp"
#include "plane/fourier/edges.hpp"

namespace lefschetz::detail::fourier {

/// What a Fourier transform needs to carry the wave to some sources.
struct LineWindow {
  Edges edges;
  double band = 0;    // Q, for the wave under the window
  double period = 0;  // the least at which no wave comes round to a source
  double reach = 0;   // the waves that travel farther than this meet no source, and are dropped
  double slope = 0;   // the largest |psi'|
  double blur = 0;    // the largest |psi| + |x psi'|, which scales the rounding of a sample
};

class Strip {
 public:
  explicit Strip(const Shape& shape);

  /// The wavenumber past which the wave on the whole line is below exp(-depth).
  [[nodiscard]] double band(double strength, double depth) const;

  /// Screens widen every spectrum by `added_band`.
  [[nodiscard]] LineWindow window(double strength, double nu, double depth, Ends sources,
                                  double added_band) const;

 private:
  static constexpr std::array kHeights{0.03, 0.08, 0.15, 0.25, 0.4, 0.6, 0.8};  // in clearances

  struct Piece {
    Ends range{};
    double clearance = kInfinity;
    std::array<double, kHeights.size()> slopes{};  // the largest |Im psi| / y up to each height
    double blur = 0;

    [[nodiscard]] double band(double strength, double depth) const;
  };

  std::vector<Piece> pieces_;
};

}  // namespace lefschetz::detail::fourier
