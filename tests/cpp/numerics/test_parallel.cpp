// Tasks on threads: each runs once, and a failure or a cancellation reaches the caller.
#include <algorithm>
#include <latch>
#include <stdexcept>
#include <thread>
#include <vector>

#include "harness.hpp"
#include "numerics/parallel.hpp"

namespace lefschetz::detail {
namespace {

TEST(every_task_runs_once) {
  for (const int threads : {1, 2, 7}) {
    for (const std::size_t tasks : {0, 1, 3, 1000}) {
      std::vector<int> runs(tasks);
      run_tasks(tasks, {threads, {}}, [&](std::size_t i, StopToken&) { ++runs[i]; });
      CHECK(runs == std::vector<int>(tasks, 1));
    }
  }
}

TEST(tasks_run_side_by_side) {
  std::latch all_started(3);
  std::vector<std::thread::id> threads(3);
  run_tasks(3, {3, {}}, [&](std::size_t i, StopToken&) {
    all_started.arrive_and_wait();
    threads[i] = std::this_thread::get_id();
  });
  std::ranges::sort(threads);
  CHECK(std::ranges::adjacent_find(threads) == threads.end());
}

/// Stands for work that ends only when it is cancelled.
[[noreturn]] void wait_for_cancellation(StopToken& stop) {
  for (;; std::this_thread::yield()) stop.check();
}

TEST(a_failure_stops_the_other_tasks_and_reaches_the_caller) {
  CHECK(testing::throws<std::runtime_error>("task 2", [] {
    run_tasks(100, {3, {}}, [](std::size_t i, StopToken& stop) {
      if (i == 2) throw std::runtime_error("task 2");
      wait_for_cancellation(stop);
    });
  }));
}

TEST(the_poll_runs_on_the_calling_thread_and_can_cancel) {
  std::thread::id polled_on;
  const auto poll = [&](double) {
    polled_on = std::this_thread::get_id();
    throw std::runtime_error("interrupted");
  };
  CHECK(testing::throws<std::runtime_error>("interrupted", [&] {
    run_tasks(8, {2, poll}, [](std::size_t, StopToken& stop) { wait_for_cancellation(stop); });
  }));
  CHECK(polled_on == std::this_thread::get_id());
}

}  // namespace
}  // namespace lefschetz::detail
