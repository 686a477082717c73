// The vector kernels, as a table of functions over plain data.
//
// The kernels are compiled once for each instruction set. They have internal linkage and call
// no inline function of another header, so the linker cannot hand wide code to a narrow machine.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/math/types.hpp"

namespace lefschetz::kernels {

constexpr int kMaxRoots = 512;  // 2 * 200 poles and a polynomial part
constexpr int kSeriesTerms = 48;
constexpr int kCloseSamples = 7;

/// kClosed is one of the profiles in profiles/registry.hpp. kFormula is computed by the caller.
enum class Form : std::uint8_t { kRatio, kPoleSum, kCone, kClosed, kFormula };

/// What the parameter of a closed form is: absent, the unit of r, or an argument of the formula.
enum class Parameter : std::uint8_t { kNone, kWidth, kShape };

/// Where a form is singular.
enum class Singularity : std::uint8_t {
  kPoles,      // at the poles that it lists
  kNone,       // nowhere; like a Gaussian of unit width, it is tame only near the real axis
  kCore,       // at branch points r = +-i parameter
  kUnitCore,   // at branch points r = +-i
  kRing,       // at the branch points on |r| = 1 whose imaginary parts are +-parameter
  kCentre,     // at a branch point r = 0
  kLogarithm,  // at r = 0, and it is exactly -log r, whose field is known
};

struct ClosedForm {
  const char* name;  // as in the programs' lens text
  Parameter parameter;
  Singularity singularity;
};

/// What a form is a function of, with t = scale (z - centre) and u = t^2 + miss2.
enum class Argument : std::uint8_t { kT, kU, kRootOfU };

/// weight * form(argument(z)): one summand of psi.
struct Term {
  Form form;
  Argument argument;
  Singularity singularity;
  int closed_form;  // kClosed: its place in the registry
  double weight, scale, centre, miss2;
  double condition;   // how much the form magnifies rounding
  double background;  // the size of summands that cancel, and round whatever the value is
  double parameter;   // kClosed: its own. kRatio: the squared modulus past which powers overflow
  const double* numerator;  // kRatio: ascending, and of lower degree than the denominator
  const double* denominator;
  int numerator_size, denominator_size;
  // Each stands for itself and its conjugate. kRatio: if there are any, the denominator's roots.
  const Complex* poles;
  const Complex* residues;
  int pole_count;
  // kFormula: sets the real and the imaginary parts of the value and of two derivatives.
  void (*call)(const void* formula, double t_re, double t_im, double* out);
  const void* formula;
};

/// f(z) = (z - beta)^2 / 2 if `fresnel`, + polynomial(z) - kappa * the sum of the terms.
struct Function {
  const Term* terms;
  int term_count;
  double kappa;
  bool fresnel;
  double beta;
  const double* polynomial;
  int polynomial_size;
};

/// A function and two derivatives. `size` sums the moduli of the summands: it scales rounding.
struct Jet {
  Complex value, first, second;
  double size;
};

/// phi' times the product of (z - p) over `poles` is a polynomial that starts with `leading`.
struct RootProblem {
  const Complex* poles;
  int pole_count;
  double leading;
  double resolution;  // differences of phase below this do not matter
  int max_sweeps;
};

/// The grid is refined towards each of these, and a curve may end on one.
struct ImageOrPole {
  Complex z;
  double capture2;  // a curve that heads for it from within this squared distance has arrived
};

enum class Stepper : std::uint8_t { kLevel, kFlow };

struct Grid {
  const ImageOrPole* targets;
  int target_count;
  Complex centre;  // a curve that heads outward beyond sqrt(far2) of here has reached infinity
  double far2;
  double cell;  // the size of a cell, over its distance to the nearest image or pole
  Stepper stepper;
  int newton_steps;
  bool stop_at_axis;  // end an ascent where h = 0
  int max_steps;
};

constexpr int kEndsLost = -1, kEndsFar = -2, kEndsAtAxis = -3;

struct Branch {
  Complex start, direction;
  double first_step;
  double level;  // H
  double sense;  // +1 descends, -1 ascends
  int steps;     // set by the kernel
  int end;       // set by the kernel: the index of a target, or one of kEnds...
};

/// The derivatives of a field are sums of four moments: the integrals with the further amplitudes
/// 1, u, psi and u^2 / 2, where u = (z - origin) per_length. For a round lens, -i J1 takes the
/// place of J0 in the second.
struct MomentAmplitudes {
  Function psi;
  double origin, per_length;
  // If given, it replaces points by a further amplitude there, which is added to psi.
  void (*probe)(const void* prober, int count, double* re, double* im);
  const void* prober;
};

constexpr int kMoments = 4;

/// weight(z) exp(i nu phase(z)). `wavenumber` is the k of a cylinder function.
struct Integrand {
  Function phase;
  double nu;
  Weight weight;
  Function amplitude;
  double wavenumber;
  const Complex* singularities;
  int singularity_count;
  const MomentAmplitudes* moments;  // null if the plain integral is all that is wanted
};

/// Integrands whose phases have the same terms, though perhaps not the same kappa.
struct Integrands {
  const Integrand* of;
  int count;
};

struct Segment {
  Complex a, b;
};

/// What a few samples tell of a segment; each number is the largest over the integrands.
struct Screening {
  double log_l1_norm;     // bounds the logarithm of the integral of the modulus
  double variation;       // of the exponent
  double live_variation;  // the same, if the integrand is nowhere negligible; else 0
  double length;
};

struct SegmentSum {
  Complex value;
  double error, rounding, l1_norm;
  double peak;       // the largest logarithm of the exponential's modulus
  double from, to;   // the part of the segment that is not negligible; empty if from > to
  double variation;  // of the exponent, over the segment
  double live_variation;
  bool is_clear;  // no singularity is so close that it could spoil the sum unseen
};

/// exp(anchor t) times a polynomial in t.
struct Series {
  Complex anchor;
  Complex coefficients[kSeriesTerms];
  int size;
  bool chebyshev;  // the coefficients are those of Chebyshev polynomials, not of powers
};

/// The slopes s of the exponent, and each moment's weighted values f: kNodes for each segment.
struct Nodes {
  double *s_re, *s_im;
  double *f_re[kMoments], *f_im[kMoments];
  int moments;  // 1 or kMoments
};

/// A part of the range of t, in the sum of f exp((s - anchor) t) J0((wavenumber + change t) z).
/// The wavenumber must not change its sign there.
struct BesselPiece {
  Complex anchor;
  double wavenumber, change;
  double centre, half_width;
  double negligible;  // a remainder, at one node
};

/// Each moment's powers of (t - centre) / half_width, and what bounds their errors on the piece.
struct BesselSeries {
  Series series[kMoments];
  double truncation[kMoments], rounding[kMoments];
  double l1_norm[kMoments];  // at the centre
};

constexpr int kCellTerms = 12;

/// A function within `reach` of `centre`, as kCellTerms powers on each of equal cells.
struct CellTable {
  const Complex* coefficients;  // [cell][power]
  int cells;
  double centre, reach;
};

struct PlaneKernels;      // see plane/interface.hpp
struct EmbeddedKernels;   // see embedded/interface.hpp
struct VariationKernels;  // see variation/interface.hpp

constexpr int kTaps = 16;        // of the stencil that interpolates on an even grid
constexpr int kCellNodes = 16;   // along each side of a cell that is spread onto such a grid
constexpr int kWidestCell = 15;  // in steps of the grid
constexpr int kPanel = 16;       // columns of a matrix that are multiplied at once

/// weight * profile(|matrix (position - (x, y))|), with the matrix by rows.
struct Place {
  double weight, x, y;
  double matrix[4];
};

struct Star;  // see plane/interface.hpp

/// The stars within a disc: the `near` ones, and a series in (z - centre) / radius for the rest.
struct StarSum {
  const Star* all;
  const int* near;
  int near_count;
  const Complex* series;
  int terms;
  Complex centre;
  double inverse_radius;
};

struct Kernels {
  const char* name;
  const ClosedForm* closed_forms;
  int closed_form_count;
  const PlaneKernels* plane;
  const EmbeddedKernels* embedded;
  const VariationKernels* variation;
  void (*jets)(const Function&, const Complex* z, int count, Jet* out);
  /// Iterates `roots` in place and returns the number of sweeps.
  int (*durand_kerner)(const Function&, const RootProblem&, Complex* roots, int count);
  /// Follows up to kMaxLanes branches; step s of branch b goes to x and y[s * kMaxLanes + b].
  void (*trace)(const Function&, const Grid&, Branch* branches, int count, double* x, double* y);
  /// From three samples of each segment or, if `closely`, from kCloseSamples.
  void (*screen)(const Integrands&, double log_negligible, const Segment*, int count, bool closely,
                 Screening* out);
  /// `out` has a row of `count` sums for each integrand, or for each of its moments.
  void (*gauss_legendre)(const Integrands&, double log_negligible, const Segment*, int count,
                         SegmentSum* out);
  /// The nodes of `integrand`, and s = i * rate * slope(z) at each; no slope stands for the phase.
  void (*nodes)(const Integrand&, const Function* slope, double rate, const Segment*, int count,
                const Nodes& out);
  /// The Taylor series of one moment's sum of f exp((s - anchor) t). Returns the sum of
  /// |f| e^|s - anchor|, and adds that of |f| to `l1_norm`.
  double (*expand)(const Nodes&, int moment, int first_segment, int segments, Series& series,
                   double& l1_norm);
  /// Each moment's sum of f exp((s - anchor) t) times a cylinder function of wavenumber z, over
  /// the nodes of some of the segments, and the sum of the moduli.
  void (*sum_with_cylinder)(const Nodes&, const Segment*, int first_segment, int segments, Weight,
                            double wavenumber, const Complex& anchor, double t, Complex* totals,
                            double* l1_norms);
  /// The Taylor series of the same sums, for J0.
  void (*expand_with_bessel)(const Nodes&, const Segment*, int first_segment, int segments,
                             const BesselPiece&, BesselSeries& out);
  /// exp(i chirp t^2) times the sum of the series, at each t, as one row of `out` for each moment.
  /// The series come in groups of one for each moment, which share their anchor.
  void (*sum_series)(const Series*, int groups, int moments, double chirp, const double* t,
                     int count, Complex* out);
  void (*read_cells)(const CellTable&, const double* x, int count, Complex* out);
  /// The same for ascending x, with many in each cell.
  void (*read_cells_in_order)(const CellTable&, const double* x, int count, Complex* out);
  /// Adds a round lens to `psi` at real points, whose count is a multiple of kMaxLanes.
  void (*add_round_lens)(const Function& radial, const Place&, const double* x, const double* y,
                         int count, double* psi);
  /// The same for minus the sum of mass * log(distance).
  void (*add_real_stars)(const StarSum&, const double* x, const double* y, int count, double* psi);
  /// Sets out[i][j] to the sum over n of a[n][i] b[n][j]. Each row has kPanel numbers.
  void (*multiply_panels)(const double* a, const double* b, std::ptrdiff_t length, double* out);
  /// Sets `out` to exp(i strength psi) or, given `weights`, adds their products with it to `out`.
  void (*single_wave)(const double* psi, double strength, const Complex* weights,
                      std::ptrdiff_t count, Complex* out);
  /// Adds samples * factor * weights to `sums`.
  void (*add_weighted)(const Complex* samples, const Complex& factor, const Complex* weights,
                       std::ptrdiff_t count, Complex* sums);
  /// For each t, the stencil's sum over the rows of a table.
  void (*interpolate_rows)(const double* table, std::ptrdiff_t width, const double* t,
                           std::ptrdiff_t count, double* out);
  /// For each (x, y), the stencil's sum over a table whose entries hold `depth` <= 2 numbers.
  void (*interpolate_points)(const double* table, std::ptrdiff_t columns, std::ptrdiff_t depth,
                             const double* x, const double* y, std::ptrdiff_t count, double* out);
  /// Adds values[i * kCellNodes + j] at (x[i], y[j]) to a grid, by the stencil. The x ascend.
  void (*spread_cell)(const Complex* values, const double* x, const double* y, Complex* grid,
                      std::ptrdiff_t columns);
};

/// The widest kernels that this machine runs and that LEFSCHETZ_ISA allows.
const Kernels& best();

extern const Kernels kBaseline, kAvx2, kAvx512;

}  // namespace lefschetz::kernels
