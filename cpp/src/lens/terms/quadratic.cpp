// Shear and convergence: a term that is nothing but its quadratic.
#include <algorithm>

#include "lens/terms/terms.hpp"

namespace lefschetz::detail {
namespace {

Facts quadratic_facts(const Curvature& curvature, double level) {
  Facts facts;
  facts.level = level;
  facts.curvature = curvature;
  facts.fades = facts.is_quadratic = true;
  facts.is_round = is_isotropic(curvature);
  facts.is_even_in_x = facts.is_even_in_y = curvature.xy == 0;
  facts.cost = 0;
  return facts;
}

class QuadraticTerm final : public Term, Deflector {
 public:
  QuadraticTerm(const Curvature& curvature, double level)
      : Term(quadratic_facts(curvature, level)) {}

  void local(std::span<const Position> t, std::span<Local> out) const override {
    std::ranges::transform(t, out.begin(), [&](Position p) { return facts().quadratic_at(p); });
  }
  void add_samples(const Place& place, std::span<const double> x, std::span<const double> y,
                   double* psi) const override {
    const Local at_centre = place.in_plane(facts().quadratic_at({}));
    const auto [xx, xy, yy] = at_centre.hessian;
    for (std::size_t k = 0; k < x.size(); ++k) {
      const double dx = x[k] - place.centre.x;
      const double dy = y[k] - place.centre.y;
      psi[k] += at_centre.value + dx * (0.5 * xx * dx + xy * dy) + 0.5 * yy * dy * dy;
    }
  }
  [[nodiscard]] std::unique_ptr<TermView> view(const Place& /*place*/,
                                               double /*allowed*/) const override {
    return std::make_unique<View>(*this);
  }
  void add_to_ray(Shape& ray, double weight, Position start, Position step) const override {
    const Local f = facts().quadratic_at(start);
    ray.add(weight, {f.value, inner(step, f.gradient), 0.5 * inner(step, times(f.hessian, step))});
  }

 private:
  class View final : public TermView {
   public:
    explicit View(const QuadraticTerm& term) : term_(&term) {}
    double add_lifted(const kernels::PlanePoints& /*z*/, int /*count*/,
                      kernels::Samples& /*psi*/) override {
      return 0;
    }
    void for_each_deflector(const std::function<void(const Deflector&)>& use) const override {
      use(*term_);
    }

   private:
    const QuadraticTerm* term_;
  };

  void deflect(std::span<const Position> t, std::span<Local> out) const override { local(t, out); }
  [[nodiscard]] Bounds within(const Disc& /*disc*/, double /*strength*/) const override {
    return {};
  }
};

}  // namespace

SharedTerm quadratic_term(const Curvature& curvature, double level) {
  return std::make_shared<QuadraticTerm>(curvature, level);
}

}  // namespace lefschetz::detail
