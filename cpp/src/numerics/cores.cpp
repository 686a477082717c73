#include "numerics/cores.hpp"

#include <algorithm>
#include <cstdlib>
#include <thread>

#ifdef __linux__
#include <sched.h>
#endif

namespace lefschetz::detail {
namespace {

int schedulable_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

/// The positive number with which a variable starts, or 0. OpenMP's may be a list, such as "4,2".
long count_in(const char* variable) {
  const char* text = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe): it is only read
  return text == nullptr ? 0 : std::max(0L, std::strtol(text, nullptr, 10));
}

int capped_at(int cores, long limit) {
  return limit > 0 && limit < cores ? static_cast<int>(limit) : cores;
}

}  // namespace

int allotted_cores() {
  const long of_task = count_in("SLURM_CPUS_PER_TASK");
  return capped_at(schedulable_cores(), of_task > 0 ? of_task : count_in("SLURM_CPUS_ON_NODE"));
}

int available_cores() { return capped_at(allotted_cores(), count_in("OMP_NUM_THREADS")); }

}  // namespace lefschetz::detail
