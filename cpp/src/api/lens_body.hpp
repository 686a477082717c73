// What a public Lens holds: building blocks in their places, and the core's forms of their sum.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <variant>
#include <vector>

#include "lefschetz/lens.hpp"
#include "lens/plane.hpp"
#include "lens/shape.hpp"
#include "plane/surface/lifted_lens.hpp"

namespace lefschetz {

struct LensBody {
  struct Round {
    detail::SharedProfile profile;
    bool is_mass = false;  // it is the potential of a mass, and has no meaning on a line
  };
  struct PowerLaw {
    double slope, q;
  };
  using Stars = std::shared_ptr<const std::vector<detail::Star>>;
  using Block = std::variant<Round, PowerLaw, Stars, detail::Curvature>;

  /// weight * block(matrix (x - centre)).
  struct Part {
    Block block;
    double weight = 1;
    detail::Position centre{};
    detail::Matrix matrix{1, 0, 0, 1};
  };

  static Lens lens_of(std::vector<Part> parts);
  static const LensBody& of(const Lens& lens);

  [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }
  /// If `rational`, a fit stands in for each Gaussian. Throws if the lens has no meaning on a line.
  [[nodiscard]] const detail::Shape& line(bool rational = false) const;
  [[nodiscard]] const detail::Plane& plane(bool rational = false) const;
  [[nodiscard]] const detail::surface::LiftedLens& lifted() const;
  /// The centre, if psi depends only on the distance from it.
  [[nodiscard]] std::optional<detail::Position> centre_if_round() const;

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

  std::vector<Part> parts_;
  Kept<detail::Shape> line_, rational_line_;
  Kept<detail::Plane> plane_, rational_plane_;
  Kept<detail::surface::LiftedLens> lifted_;
};

}  // namespace lefschetz
