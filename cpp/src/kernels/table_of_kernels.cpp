// Compiled once for each instruction set, which LEFSCHETZ_TABLE and LEFSCHETZ_NAME name.
#include "kernels/cell_table.hpp"
#include "kernels/cylinder_series.hpp"
#include "kernels/durand_kerner.hpp"
#include "kernels/embedded/prefactor.hpp"
#include "kernels/embedded/quadrature.hpp"
#include "kernels/function.hpp"
#include "kernels/gauss_legendre.hpp"
#include "kernels/gridding.hpp"
#include "kernels/interface.hpp"
#include "kernels/plane/cubature.hpp"
#include "kernels/plane/halos.hpp"
#include "kernels/plane/power_series.hpp"
#include "kernels/real_plane.hpp"
#include "kernels/screen.hpp"
#include "kernels/series.hpp"
#include "kernels/tracer.hpp"
#include "kernels/variation/rates.hpp"

namespace lefschetz::kernels {

constexpr PlaneKernels kPlaneKernels{
    patch_grid,  add_plane_profile, add_plane_stars,   add_plane_halos,  add_plane_series,
    plane_phase, summarise_probes,  plane_oscillation, multiply_samples, plane_amplitudes,
    grid_sum,    place_in_boxes,    add_moments,       expand_stars,     shift_series,
    halos_at,    expand_halos};

constexpr EmbeddedKernels kEmbeddedKernels{sample_mass, expand_mass, mass_prefactors,
                                           mass_prefactor_rates};

constexpr VariationKernels kVariationKernels{add_profile_gradients, add_rate, sum_rate, sum_powers};

const Kernels LEFSCHETZ_TABLE = {LEFSCHETZ_NAME,
                                 ClosedForms::kTraits,
                                 ClosedForms::kCount,
                                 &kPlaneKernels,
                                 &kEmbeddedKernels,
                                 &kVariationKernels,
                                 jets,
                                 durand_kerner,
                                 trace,
                                 screen,
                                 gauss_legendre,
                                 nodes,
                                 expand,
                                 sum_with_cylinder,
                                 expand_with_bessel,
                                 sum_series,
                                 read_cells,
                                 read_cells_in_order,
                                 add_round_lens,
                                 add_real_stars,
                                 multiply_panels,
                                 single_wave,
                                 add_weighted,
                                 interpolate_rows,
                                 interpolate_points,
                                 spread_cell};

}  // namespace lefschetz::kernels
