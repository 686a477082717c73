#include "api/lens_body.hpp"

#include <utility>

namespace lefschetz {

Lens LensBody::lens_of(detail::Terms terms) {
  auto body = std::make_shared<LensBody>();
  body->terms_ = std::move(terms);
  Lens lens;
  lens.body_ = std::move(body);
  return lens;
}

const LensBody& LensBody::of(const Lens& lens) {
  static const LensBody empty;
  return lens.body_ ? *lens.body_ : empty;
}

const detail::Shape& LensBody::line(bool rational) const {
  return (rational ? rational_line_ : line_).get([&] {
    return on_line(rational ? detail::rational(terms_) : terms_);
  });
}

const detail::Plane& LensBody::plane(bool rational) const {
  return (rational ? rational_plane_ : plane_).get([&] {
    return detail::Plane(rational ? detail::rational(terms_) : terms_);
  });
}

const detail::surface::LiftedLens& LensBody::lifted() const {
  return lifted_.get([&] { return detail::surface::LiftedLens(plane()); });
}

}  // namespace lefschetz
