// A screen: a periodic term that is known only from samples at real points. Its values are Fourier
// transforms, which the Python layer takes, so the core knows only its facts.
#include <stdexcept>

#include "lens/terms/terms.hpp"

namespace lefschetz::detail {
namespace {

class PeriodicTerm final : public Term {
 public:
  explicit PeriodicTerm(std::string refusal)
      : Term({.features{}, .curvature{}, .has_rays = false, .is_periodic = true}),
        refusal_(std::move(refusal)) {}

  void require_plane() const override { refuse(); }
  void local(std::span<const Position> /*t*/, std::span<Local> /*out*/) const override { refuse(); }
  [[nodiscard]] SharedTerm ridge() const override { refuse(); }
  [[nodiscard]] std::unique_ptr<TermView> view(const Place& /*place*/,
                                               double /*allowed*/) const override {
    refuse();
  }
  void add_to_ray(Shape& /*ray*/, double /*weight*/, Position /*start*/,
                  Position /*step*/) const override {
    refuse();
  }
  void add_to_line(Shape& /*line*/, const Placement& /*placement*/) const override { refuse(); }

 private:
  [[noreturn]] void refuse() const { throw std::invalid_argument(refusal_); }

  std::string refusal_;
};

}  // namespace

SharedTerm periodic_term(std::string refusal) {
  return std::make_shared<PeriodicTerm>(std::move(refusal));
}

}  // namespace lefschetz::detail
