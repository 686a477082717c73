// What a public Lens holds.
#pragma once

#include <vector>

#include "lefschetz/lens.hpp"
#include "lens/profile.hpp"
#include "lens/shape.hpp"

namespace lefschetz {

struct LensBody {
  struct Part {
    detail::SharedProfile profile;
    detail::Placement placement;
  };

  std::vector<Part> parts;
  detail::Shape shape;  // their sum on the line

  static Lens lens_of(std::vector<Part> parts);
  static const LensBody& of(const Lens& lens);
};

}  // namespace lefschetz
