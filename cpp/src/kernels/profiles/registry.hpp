// The profiles that have a closed form. Each is a struct with its traits, and with psi and two
// derivatives as functions of u = r^2. A new one is included here and added to the list.
#pragma once

#include "kernels/profiles/cis.hpp"
#include "kernels/profiles/cored_power_law.hpp"
#include "kernels/profiles/disc.hpp"
#include "kernels/profiles/gaussian.hpp"
#include "kernels/profiles/nfw.hpp"
#include "kernels/profiles/point_mass.hpp"
#include "kernels/profiles/power_law.hpp"
#include "kernels/profiles/truncated_nfw.hpp"

namespace lefschetz::kernels {
namespace {

template <typename... Profiles>
struct Registry {
  static constexpr int kCount = sizeof...(Profiles);
  static constexpr ClosedForm kTraits[] = {Profiles::kTraits...};

  /// Calls `use` with the profile that has this place in the list.
  template <typename Use>
  LEFSCHETZ_INLINE static void with(int index, Use use) {
    int place = 0;
    if (!((index == place++ && (use(Profiles{}), true)) || ...)) __builtin_trap();
  }
};

using ClosedForms =
    Registry<GaussianProfile, PointMassProfile, CoredIsothermalProfile, NfwProfile, PowerLawProfile,
             CoredPowerLawProfile, DiscProfile, TruncatedNfwProfile>;

}  // namespace
}  // namespace lefschetz::kernels
