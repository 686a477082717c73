// How many threads a call should use, on a machine that it may have to share.
#pragma once

#include <optional>
#include <string>

namespace lefschetz::detail {

/// The least of: the cores that the process may run on, OMP_NUM_THREADS, the cores that Slurm gave
/// to the task, and the quota of its control groups.
int available_cores();

/// The tightest quota of processor time, in cores and rounded up, of the process's control groups
/// and of those above them. `root` stands in front of /proc and /sys.
std::optional<int> cgroup_cores(const std::string& root = "");

}  // namespace lefschetz::detail
