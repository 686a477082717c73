#include "numerics/cores.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <thread>

#ifdef __linux__
#include <sched.h>
#endif

namespace lefschetz::detail {
namespace {

constexpr double kMostCores = 1e6;  // keeps any count within an int

std::optional<int> lesser(std::optional<int> a, std::optional<int> b) {
  return a && b ? std::min(a, b) : (a ? a : b);
}

int schedulable_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

/// The positive number with which a variable starts. OpenMP's may be a list, such as "4,2".
std::optional<int> count_in(const char* variable) {
  const char* text = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe): it is only read
  const auto count = text == nullptr ? 0 : static_cast<double>(std::strtol(text, nullptr, 10));
  if (count < 1) return std::nullopt;
  return static_cast<int>(std::min(count, kMostCores));
}

/// Version 2 has both numbers in one file. No limit is written as "max", or in version 1 as -1.
std::optional<int> quota_of(const std::string& folder) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(folder + "/cpu.max") >> quota >> period)) {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(folder + "/cpu.cfs_period_us") >> period;
  }
  if (!(quota > 0 && period > 0)) return std::nullopt;
  return static_cast<int>(std::min(std::ceil(quota / period), kMostCores));
}

}  // namespace

std::optional<int> cgroup_cores(const std::string& root) {
  std::optional<int> least;
  std::ifstream groups(root + "/proc/self/cgroup");
  // Each line is ID:CONTROLLERS:PATH. Version 2 names no controller.
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && (',' + controllers + ',').find(",cpu,") == std::string::npos) {
      continue;
    }
    const std::string mount =
        root + (controllers.empty() ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
    // A container may see only its own group, at the top, under a path that does not exist there.
    for (std::string path = line.substr(second + 1);; path.erase(path.rfind('/'))) {
      least = lesser(least, quota_of(mount + path));
      if (path.find('/') == std::string::npos) break;
    }
  }
  return least;
}

int available_cores() {
  static const std::optional<int> quota = cgroup_cores();
  std::optional<int> slurm = count_in("SLURM_CPUS_PER_TASK");
  if (!slurm) slurm = count_in("SLURM_CPUS_ON_NODE");
  const std::optional<int> limit = lesser(lesser(quota, slurm), count_in("OMP_NUM_THREADS"));
  const int cores = schedulable_cores();
  return std::min(cores, limit.value_or(cores));
}

}  // namespace lefschetz::detail
