// The vector kernels for complex points of the plane, as a table of functions over plain data.
#pragma once

#include "kernels/interface.hpp"

namespace lefschetz::kernels {

constexpr int kMaxOrder = 32;  // Gauss-Legendre nodes along one side of a patch
constexpr int kMaxSamples = kMaxOrder * kMaxOrder + 3 * kMaxLanes;
constexpr int kTailTerms = 8;  // the highest Legendre coefficients, which tell the error
constexpr int kDiagonalTerms = 6;
constexpr int kMaxMoments = 50;
constexpr int kMaxSeriesDegree = 36;  // of a series in x and y
constexpr int kMaxHaloSamples = 32;

/// Complex numbers, with their real and their imaginary parts in an array each.
struct Samples {
  alignas(64) double re[kMaxSamples];
  alignas(64) double im[kMaxSamples];
};

struct PlanePoints {
  Samples x, y;
};

/// What a part is a function of, with (t, t') = matrix (z - centre).
enum class PlaneArgument : std::uint8_t { kSquaredRadius, kRadius, kFirstCoordinate };

/// One profile in its place. Only the terms of `function` count, times `weight`; `slope` times
/// the argument is added.
struct PlanePart {
  Function function;
  PlaneArgument argument;
  double weight, slope;
  double centre[2], matrix[4];
};

struct Star {
  double x, y, mass;
};

/// mass * NFW(scale, truncation), centred on (x, y). The truncation may be infinite.
struct Halo {
  double x, y, mass, scale, truncation;
};

struct HaloList {
  const Halo* all;
  const int* listed;  // indices
  int count;
};

/// The tables of `expand_halos`. Its samples lie at L(m) = exp(i pi (2 m + 1) / samples).
struct HaloExpansion {
  int degree, samples;
  const Complex* factors;       // exp(L(m)), in the upper half plane only
  const Complex* transform;     // [n * samples + m] is 2 L(m)^n / samples
  const double* powers_of_log;  // [j * samples + n] is the coefficient of s^j in log(1 - s)^n
};

/// See lens/plane_series.hpp.
struct PlaneSeries {
  const double* coefficients;
  int degree;
  Complex centre;
  double inverse_radius;
};

/// value + gradient . d + d . hessian d / 2. The Hessian is xx, xy and yy.
struct Quadric {
  double value, gradient[2], hessian[3];
};

/// Values of one parameter of a patch, each with its weight; both are padded to whole vectors.
struct Abscissas {
  const double *at, *weight;
  int count;
};

/// The bilinear patch z = origin + s along_s + t along_t + s t twist; each holds x and y.
struct Bilinear {
  Complex origin[2], along_s[2], along_t[2], twist[2];
};

/// A Gauss-Legendre rule of `count` nodes. The orthonormal Legendre polynomial of degree
/// count - 1 - k at node i is by_node[kTailTerms * i + k], and also by_degree[kMaxOrder * k + i].
struct TailRule {
  const double* by_node;
  const double* by_degree;
  int count;
};

/// A sum over a grid. Summed over one parameter, the integrand is a function of the other, and
/// `tail` holds the squared moduli of its highest Legendre coefficients: first for s, then for t.
/// `diagonal` holds those of the whole integrand whose degrees fall together in s and in t.
struct GridSum {
  Complex value;
  double l1_norm;
  double tail[2][kTailTerms];
  double diagonal[kDiagonalTerms];
};

constexpr int kProbes = 5;  // samples along each side of a patch that is surveyed

/// What kProbes^2 values of phi show. The root of Im phi takes the sign of Im phi. The arrays hold
/// the largest step between neighbours, along s and along t.
struct ProbeSummary {
  double lowest_root;
  double root_step[2];
  double squared_phase_step[2];
  bool is_finite;
};

/// The plane of phi is tiled with square boxes. The lowest stand in this many rows to each side of
/// the real axis; above them, each two rows are twice as wide as the last.
constexpr double kBoxRows = 4;

/// The box of each node, and (phi - centre) / side.
struct NodesInBoxes {
  Samples centres, offsets;
  double sides[kMaxSamples];
};

struct PlaneKernels {
  /// The points of a patch, by rows of constant s, and if asked their weights times dx dy.
  void (*grid)(const Bilinear&, Abscissas s, Abscissas t, PlanePoints&, Samples* weights);
  /// These four add to psi, and return the size of their summands at the first point.
  double (*add_profile)(const PlanePart&, const PlanePoints&, int count, Samples& psi);
  double (*add_stars)(const StarSum&, const Place&, const PlanePoints&, int count, Samples& psi);
  double (*add_halos)(const HaloList&, const Place&, const PlanePoints&, int count, Samples& psi);
  double (*add_series)(const PlaneSeries&, const Place&, const PlanePoints&, int count,
                       Samples& psi);
  /// phi = quadric(z - origin) - kappa psi. Returns the size of the quadric at the first point.
  double (*phase)(const double* origin, const Quadric&, double kappa, const PlanePoints&,
                  const Samples& psi, int count, Samples& phi);
  void (*summarise)(const Samples& phi, ProbeSummary& out);
  /// exp(i nu phi).
  void (*oscillation)(const Samples& phi, double nu, int count, Samples& out);
  void (*multiply)(const Samples& a, const Samples& b, int count, Samples& out);
  /// The amplitudes of the derivatives, times `weights`: d_x, d_y, psi + quadric(d) and phi, with
  /// d = z - origin.
  void (*amplitudes)(const double* origin, const Quadric&, const PlanePoints&, const Samples& psi,
                     const Samples& phi, const Samples& weights, int count, Samples* out);
  /// The sum of a b over a grid.
  void (*grid_sum)(const Samples& a, const Samples& b, const TailRule& s, const TailRule& t,
                   GridSum& out);
  void (*place_in_boxes)(const Samples& phi, double lowest_side, int count, NodesInBoxes& out);
  /// For each node n, adds f d^k to the moments at `moments[n]`, unless that is null. They are
  /// `terms` real parts and as many imaginary ones; `terms` is a multiple of kMaxLanes.
  void (*add_moments)(const Samples& f, const Samples& d, double* const* moments, int count,
                      int terms);
  /// Adds the listed stars' mass log(z - star) to a series in (z - centre) / radius.
  void (*expand_stars)(const Star*, const int* indices, int count, const Complex& centre,
                       double radius, int terms, Complex* series);
  /// The first `terms` coefficients of p(shift + scale t), where p has `size` of them.
  void (*shift_series)(const Complex* p, int size, const Complex& shift, double scale, int terms,
                       Complex* out);
  /// The halos' psi, with its gradient and its Hessian, at one real point.
  Quadric (*halos_at)(const HaloList&, double x, double y);
  /// Sets their Taylor coefficients within a disc, as `add_moments` of lens/plane_series.hpp reads
  /// them.
  void (*expand_halos)(const HaloList&, const Complex& centre, double radius, const HaloExpansion&,
                       Complex* moments);
};

}  // namespace lefschetz::kernels
