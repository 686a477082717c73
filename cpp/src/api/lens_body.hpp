// What a public Lens holds: its terms, and what the solvers build from them.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "lefschetz/lens.hpp"
#include "lens/plane.hpp"
#include "lens/shape.hpp"
#include "plane/surface/lifted_lens.hpp"

namespace lefschetz {

struct LensBody {
  static Lens lens_of(detail::Terms terms);
  static const LensBody& of(const Lens& lens);

  [[nodiscard]] const detail::Terms& terms() const { return terms_; }
  /// If `rational`, a fit stands in for each Gaussian. Throws if the lens has no meaning on a line.
  [[nodiscard]] const detail::Shape& line(bool rational = false) const;
  [[nodiscard]] const detail::Plane& plane(bool rational = false) const;
  [[nodiscard]] const detail::surface::LiftedLens& lifted() const;
  [[nodiscard]] std::optional<detail::Position> centre_if_round() const {
    return plane().round_centre();
  }

 private:
  /// A form that is built when it is first needed, by whichever thread needs it.
  template <typename Form>
  class Kept {
   public:
    template <typename Build>
    const Form& get(Build build) const {
      const std::scoped_lock lock(mutex_);
      if (!form_) form_ = std::make_unique<const Form>(build());
      return *form_;
    }

   private:
    mutable std::mutex mutex_;
    mutable std::unique_ptr<const Form> form_;
  };

  detail::Terms terms_;
  Kept<detail::Shape> line_, rational_line_;
  Kept<detail::Plane> plane_, rational_plane_;
  Kept<detail::surface::LiftedLens> lifted_;
};

}  // namespace lefschetz
