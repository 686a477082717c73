#include "numerics/pooled_vector.hpp"

#include <array>
#include <bit>
#include <new>

namespace lefschetz::detail {
namespace {

// GCC announces a sanitizer by a macro, and Clang by a feature.
#ifndef __has_feature
#define __has_feature(name) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer) || \
    __has_feature(memory_sanitizer)
constexpr bool kUsesPools = false;
#else
constexpr bool kUsesPools = true;
#endif

constexpr std::size_t kSmallestBytes = 256;  // each further pool has blocks four times as large
constexpr std::size_t kPools = 3;
constexpr std::size_t kBlocksInAPool = 32;

struct Pool {
  std::array<void*, kBlocksInAPool> blocks;
  std::size_t size, capacity;
};

// Has no destructor, so that it may be used by static objects after the thread's have gone.
constinit thread_local std::array<Pool, kPools> pools{};

/// Enables the pools, and frees their blocks when the thread ends.
struct PoolOwner {
  PoolOwner() {
    for (Pool& pool : pools) pool.capacity = kBlocksInAPool;
  }
  PoolOwner(const PoolOwner&) = delete;
  PoolOwner& operator=(const PoolOwner&) = delete;
  PoolOwner(PoolOwner&&) = delete;
  PoolOwner& operator=(PoolOwner&&) = delete;
  ~PoolOwner() {
    for (Pool& pool : pools) {
      while (pool.size > 0) ::operator delete(pool.blocks[--pool.size]);
      pool.capacity = 0;
    }
  }
};

std::size_t pool_for(std::size_t bytes) {
  if (!kUsesPools) return kPools;
  return (static_cast<std::size_t>(std::bit_width((bytes - 1) / kSmallestBytes)) + 1) / 2;
}

}  // namespace

bool uses_pools() { return kUsesPools; }

void* allocate_pooled(std::size_t bytes) {
  const std::size_t index = pool_for(bytes);
  if (index >= kPools) return ::operator new(bytes);
  Pool& pool = pools[index];
  if (pool.size > 0) return pool.blocks[--pool.size];
  thread_local const PoolOwner owner;
  return ::operator new(kSmallestBytes << (2 * index));
}

void free_pooled(void* block, std::size_t bytes) noexcept {
  const std::size_t index = pool_for(bytes);
  if (index < kPools) {
    Pool& pool = pools[index];
    if (pool.size < pool.capacity) {
      pool.blocks[pool.size++] = block;
      return;
    }
  }
  ::operator delete(block);
}

}  // namespace lefschetz::detail
