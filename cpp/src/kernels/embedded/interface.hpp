// The vector kernels for a point mass in a shear, as a table of functions over plain data. The
// integral is that of plane/embedded/embedded_mass.hpp, in v = log u.
#pragma once

#include "kernels/interface.hpp"

namespace lefschetz::kernels {

/// The amplitudes from which all derivatives follow. A is 1 / (a - u), and B is 1 / (b - u).
enum MassAmplitude : std::uint8_t {
  kOfOne,
  kOfV,
  kOfA,
  kOfB,
  kOfAA,
  kOfBB,
  kOfAB,
  kMassAmplitudes
};

/// level + slope v + the sum over the curvatures c of first / (c - u).
struct PartialFractions {
  double level, slope;
  double first[2];
};

/// amplitude exp(i nu phase) / sqrt((a - u) (b - u)), for every nu of a band.
struct MassIntegrand {
  double curvatures[2];
  double mass;
  PartialFractions phase;
  MassAmplitude amplitudes[kMassAmplitudes];  // the first is 1
  double factors[kMassAmplitudes];            // of each of those
  int amplitude_count;
  double level_size;     // the size of the summands of the phase's level, which scales its rounding
  double pull_sizes[2];  // the same for the squares of the pulls
  double lowest_nu, highest_nu;
  double negligible;  // a share of the field that need not be resolved
  Complex singularities[4];
};

/// A complex number for each node of a segment.
struct NodeRow {
  double re[kNodes], im[kNodes];
};

/// The rows of a segment. The rounding of the integrand, over epsilon, is re + nu im. The weighted
/// integrand without its exponential has one row for each amplitude.
constexpr int kPhaseRow = 0, kRoundingRow = 1, kFirstWeightRow = 2;

/// One straight piece of the contour. The kernel sets all but the first three members.
struct MassSegment {
  Segment ends;
  int first_row;
  double sign;  // which puts its square root on the sheet of its neighbours'

  Complex roots[2];         // 1 / sqrt((a - u) (b - u)) at the ends, continued along the segment
  double earliest, latest;  // the range of the real part of the phase
  double depth;             // the least imaginary part
  double fades_at;          // above this nu the segment is negligible
  double error;             // its share of the field's, at the worst nu and amplitude
  bool is_resolved;         // the nodes are so close that `depth` and `error` can be trusted
};

/// One amplitude's sum over nodes, as a series in t where nu = centre + half_width t.
struct MassExpansion {
  int amplitude;
  double centre, half_width;
  double delay;       // exp(i half_width t delay) is taken out of the series
  double negligible;  // a remainder, at one node
};

struct ExpansionErrors {
  double truncation, rounding;
};

struct EmbeddedKernels {
  void (*sample)(const MassIntegrand&, MassSegment* const* segments, int count, NodeRow* rows);
  ExpansionErrors (*expand)(const MassExpansion&, const MassSegment* const* segments, int count,
                            const NodeRow* rows, Series& series);
  /// (i / 2 pi) exp(pi w / 4) Gamma(1 - i w / 2) (w / 2)^(i w / 2), at each w = mass nu >= 0.
  void (*prefactors)(double mass, const double* nu, int count, Complex* out);
  /// The derivative of its logarithm in w > 0.
  void (*prefactor_rates)(double mass, const double* nu, int count, Complex* out);
};

}  // namespace lefschetz::kernels
