// How many threads a call should use, on a machine that it may have to share.
#pragma once

namespace lefschetz::detail {

/// The cores in the process's affinity mask, or those that Slurm gave to the task if they are
/// fewer.
int allotted_cores();

/// The same, or OMP_NUM_THREADS if that is less.
int available_cores();

}  // namespace lefschetz::detail
