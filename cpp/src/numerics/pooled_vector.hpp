// A vector for the dozens of short lists that each point needs. Freed blocks are kept in a pool
// for each thread, from which the next point gets them faster than from the heap.
#pragma once

#include <cstddef>
#include <vector>

namespace lefschetz::detail {

/// False under the address and memory sanitizers, which must see every block come and go.
bool uses_pools();

void* allocate_pooled(std::size_t bytes);
void free_pooled(void* block, std::size_t bytes) noexcept;

template <typename T>
struct PoolAllocator {
  using value_type = T;

  PoolAllocator() = default;
  template <typename U>
  explicit PoolAllocator(const PoolAllocator<U>& /*other*/) {}

  T* allocate(std::size_t n) { return static_cast<T*>(allocate_pooled(n * sizeof(T))); }
  void deallocate(T* items, std::size_t n) noexcept { free_pooled(items, n * sizeof(T)); }
  bool operator==(const PoolAllocator&) const = default;
};

template <typename T>
using PooledVector = std::vector<T, PoolAllocator<T>>;

}  // namespace lefschetz::detail
