// The field at so high a nu that only the real images matter, and each lies far from the others.
// Then no surface is built: a Gauss-Hermite rule on the tangent plane of each thimble gives its
// integral, and a quadtree of the real plane bounds all that lies between.
#pragma once

#include <optional>
#include <span>

#include "plane/surface/band.hpp"

namespace lefschetz::detail::surface {

/// Nothing unless the images are isolated at all of `nus`, and the result meets `tol`.
std::optional<BandField> from_isolated_images(const Source& source, std::span<const double> nus,
                                              double tol);

}  // namespace lefschetz::detail::surface
