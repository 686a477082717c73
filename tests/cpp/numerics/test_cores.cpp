// The count of threads, against the files that control groups keep.
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <initializer_list>
#include <string>
#include <utility>

#include "harness.hpp"
#include "numerics/cores.hpp"

namespace {

/// The quota that these files set, or 0.
int quota_under(std::initializer_list<std::pair<const char*, const char*>> files) {
  namespace fs = std::filesystem;
  const fs::path root = fs::temp_directory_path() / ("lefschetz-cores-" + std::to_string(getpid()));
  for (const auto& [name, text] : files) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  }
  const int cores = lefschetz::detail::cgroup_cores(root.string()).value_or(0);
  fs::remove_all(root);
  return cores;
}

}  // namespace

TEST(the_tightest_quota_above_the_process_counts) {
  CHECK(quota_under({{"proc/self/cgroup", "0::/jobs/17/step\n"},
                     {"sys/fs/cgroup/jobs/17/step/cpu.max", "max 100000\n"},
                     {"sys/fs/cgroup/jobs/17/cpu.max", "250000 100000\n"},
                     {"sys/fs/cgroup/jobs/cpu.max", "800000 100000\n"}}) == 3);
}

TEST(a_container_sees_its_own_group_at_the_top) {
  CHECK(quota_under({{"proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc\n"},
                     {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n"},
                     {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"}}) == 1);
}

TEST(no_quota_sets_no_limit) {
  CHECK(quota_under({}) == 0);
  CHECK(quota_under({{"proc/self/cgroup", "0::/\n1:cpu:/\n"},
                     {"sys/fs/cgroup/cpu.max", "max 100000\n"},
                     {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"},
                     {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"}}) == 0);
}
