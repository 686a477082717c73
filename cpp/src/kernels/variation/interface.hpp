// The vector kernels for the derivatives of psi in a lens's parameters: see lens/variation.hpp.
#pragma once

#include "kernels/plane/interface.hpp"

namespace lefschetz::kernels {

/// A function at complex points of the plane, with its derivatives in x and y.
struct Gradients {
  Samples value, x, y;
};

/// The rate at which f changes as it gains weight and flows: gain f - v . grad f, with the velocity
/// v = drift + strain (z - centre). The strain is by rows.
struct Flow {
  double gain;
  double centre[2], drift[2], strain[4];
};

struct VariationKernels {
  /// Adds a profile of the radius in its place; or if it is a ridge, of the first coordinate.
  void (*add_gradients)(const Function& profile, bool is_ridge, const Place&, const PlanePoints&,
                        int count, Gradients& out);
  /// Adds `factor` times the rate of change of f.
  void (*add_rate)(const Flow&, const Complex& factor, const PlanePoints&, const Gradients& f,
                   int count, Samples& out);
  /// Adds the sum of that rate times the weights, which are 0 up to the end of the last vector.
  void (*sum_rate)(const Flow&, const Samples& weights, const PlanePoints&, const Gradients& f,
                   int count, Complex& total);
  /// Adds the sum of such weights times u^k to totals[k * stride], for each k below `terms`.
  void (*sum_powers)(const Samples& weights, const Samples& u, int count, int terms, int stride,
                     Complex* totals);
};

}  // namespace lefschetz::kernels
