// The eikonal limit: each image gives sqrt|mu| exp(i nu phi - i n pi / 2), with Morse index n.
#pragma once

#include "numerics/parallel.hpp"
#include "numerics/points.hpp"
#include "ray_optics/line_map.hpp"

namespace lefschetz::detail {

/// The wave of one real image whose size is sqrt|mu|, for nu of either sign; infinite on a caustic.
Complex image_wave(double size, double phase, double morse, double nu);

/// Sets each value to the sum over the real images.
void sum_real_images(const LineMap& map, const Points& points, Complex* values,
                     const Execution& execution);

/// Adds the effective complex images of a rational shape; on a Stokes line one counts half. A value
/// becomes NaN if its thimbles cannot be resolved.
void add_complex_images(const Shape& shape, const Points& points, Complex* values,
                        const Execution& execution);

}  // namespace lefschetz::detail
