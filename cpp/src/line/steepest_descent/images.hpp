// Step 1: the images, real and complex, which are the zeros of phi'.
#pragma once

#include <vector>

#include "line/contour/phase.hpp"

namespace lefschetz::detail {

/// A stationary point, or several that the phase cannot tell apart, as on a caustic.
struct Image {
  Complex z;
  Complex phase;
  Complex leading;  // nearby, phi = phase + leading (x - z)^(multiplicity + 1)
  int multiplicity;
  bool is_real;
  double clearance;     // the distance to the nearest other image or pole; 1 if there is none
  double misplacement;  // about the length of a further step of Newton's method
};

/// All zeros of phi', by Durand-Kerner. The shape must be rational and the degree at least 1.
/// Multiple zeros are refined only until their phases differ by less than `resolution`.
PooledVector<Complex> stationary_points(const Phase& phase, double resolution);

/// The stationary points, with those joined whose phases differ by less than `resolution` or
/// than rounding. Check them with `is_sound`.
PooledVector<Image> find_images(const Phase& phase, double resolution);

/// Whether every image is finite and distinct from the poles.
bool is_sound(const PooledVector<Image>& images);

/// Whether each image is a simple zero of phi' of its own. Then none is missing, since there are as
/// many as phi' has zeros. The iteration can fail, as behind parts of very unequal strength.
bool is_complete(const PooledVector<Image>& images);

/// kappa, raised just so far that no image is lost in the rounding of a pole's position.
double resolvable_kappa(const Phase& phase);

/// The same phase, but with its faint poles strengthened just so far that no image is lost in the
/// rounding of their positions. Its contour serves the true phase.
Phase resolvable(const Phase& phase);

}  // namespace lefschetz::detail
