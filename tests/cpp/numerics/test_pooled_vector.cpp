#include <algorithm>
#include <cstddef>
#include <thread>
#include <utility>
#include <vector>

#include "harness.hpp"
#include "numerics/pooled_vector.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

namespace lefschetz::detail {
namespace {

TEST(blocks_of_every_size_hold_their_bytes_apart) {
  for (int round = 0; round < 3; ++round) {  // later rounds get the blocks of the first
    std::vector<PooledVector<int>> lists;
    for (int size = 1; size < 1100; size += 1 + size / 64) lists.emplace_back(size, size);
    for (const int size : {1024, 1025, 256, 257, 64, 65}) lists.emplace_back(size, size);
    for (const PooledVector<int>& list : lists) {
      CHECK(std::cmp_equal(std::ranges::count(list, static_cast<int>(list.size())), list.size()));
    }
  }
}

TEST(a_freed_block_is_used_again_unless_a_sanitizer_watches_it) {
  void* const block = allocate_pooled(100);
#ifdef __SANITIZE_ADDRESS__
  CHECK(!uses_pools() && __asan_address_is_poisoned(static_cast<char*>(block) + 100) != 0);
#endif
  free_pooled(block, 100);
  void* const next = allocate_pooled(200);
  CHECK((next == block) == uses_pools());
  free_pooled(next, 200);
}

TEST(a_block_may_outlive_the_thread_that_made_it) {
  PooledVector<double> kept;
  std::thread([&] { kept.assign(20, 1.5); }).join();
  CHECK(std::ranges::count(kept, 1.5) == 20);
  std::thread([&] { PooledVector<double>().swap(kept); }).join();
  CHECK(kept.capacity() == 0);
}

}  // namespace
}  // namespace lefschetz::detail
