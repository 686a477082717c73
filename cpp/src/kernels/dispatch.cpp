#include <cstdlib>
#include <stdexcept>
#include <string>

#include "kernels/interface.hpp"
#include "kernels/trapezoid_interface.hpp"

namespace lefschetz::kernels {
namespace {

const Kernels& choose() {
  const char* setting = std::getenv("LEFSCHETZ_ISA");  // NOLINT(concurrency-mt-unsafe): read once
  const std::string cap = setting != nullptr && *setting != '\0' ? setting : "avx512";
  if (cap != "baseline" && cap != "avx2" && cap != "avx512") {
    throw std::invalid_argument("LEFSCHETZ_ISA is '" + cap +
                                "'; it must be baseline, avx2 or avx512.");
  }
#ifdef LEFSCHETZ_X86_KERNELS
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
  if (cap == "avx512" && avx2 && avx512) return kAvx512;
  if (cap != "baseline" && avx2) return kAvx2;
#endif
  return kBaseline;
}

}  // namespace

const Kernels& best() {
  static const Kernels& chosen = choose();
  return chosen;
}

const TrapezoidKernels& best_trapezoid() {
#ifdef LEFSCHETZ_X86_KERNELS
  if (&best() != &kBaseline) return &best() == &kAvx2 ? kAvx2Trapezoid : kAvx512Trapezoid;
#endif
  return kBaselineTrapezoid;
}

}  // namespace lefschetz::kernels
