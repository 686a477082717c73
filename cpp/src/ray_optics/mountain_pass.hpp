// Where phi is a saddle far from the lens, it falls without end in two opposite valleys. The
// mountain pass is the highest point of the lowest path from one valley to the other. It is an
// image, and its phi is continuous in the lens and the source, whatever images come and go.
#pragma once

#include <span>

#include "ray_optics/plane_map.hpp"

namespace lefschetz::detail {

/// The index of the mountain pass among the `images` of one source, or -1 if they do not join the
/// valleys. `valley` is the unit vector along which phi falls fastest far from the lens. An image
/// that only closes a loop round a star may be missing.
int mountain_pass(PlaneMap& map, Complex source, std::span<const PlaneImage> images,
                  Complex valley);

}  // namespace lefschetz::detail
