// What the 32 lanes of a warp do together. Every lane must call each of these.
#pragma once
#include "common/arrays.cuh"

constexpr int WARP = 32;
constexpr int BLOCK = 128;                // threads in a block whose warps work alone
constexpr int WHOLE_BLOCK = WARP * WARP;  // threads, where a launch is one block
// On a multiprocessor. That allows 64 registers. Left to itself, the compiler spills to take fewer.
constexpr int BLOCKS_AT_ONCE = 8;
constexpr int HALF_WARP = WARP / 2;
constexpr u32 ALL_LANES = 0xffffffffu;
constexpr int NEVER = 0x7fffffff;

DEVICE int thread_id() { return blockIdx.x * blockDim.x + threadIdx.x; }
DEVICE int thread_count() { return gridDim.x * blockDim.x; }
DEVICE int lane_id() { return threadIdx.x % WARP; }
DEVICE int half_id() { return lane_id() / HALF_WARP; }
DEVICE int lane_in_half() { return threadIdx.x % HALF_WARP; }
DEVICE int warp_id() { return thread_id() / WARP; }
DEVICE int warp_count() { return thread_count() / WARP; }
DEVICE u32 lanes_below() { return (1u << lane_id()) - 1; }

// Over the warp, or over each group of WIDTH neighbouring lanes.
template <int WIDTH = WARP, class T, class Combine>
DEVICE T warp_reduce(T value, Combine combine) {
#pragma unroll
    for (int distance = WIDTH / 2; distance > 0; distance /= 2)
        value = combine(value, __shfl_xor_sync(ALL_LANES, value, distance));
    return value;
}

template <class T>
DEVICE T warp_sum(T value) {
    return warp_reduce(value, [](T a, T b) { return a + b; });
}

template <class T>
DEVICE T warp_min(T value) {
    return warp_reduce(value, [](T a, T b) { return min(a, b); });
}

template <class T>
DEVICE T warp_max(T value) {
    return warp_reduce(value, [](T a, T b) { return max(a, b); });
}

#if __CUDA_ARCH__ >= 800
DEVICE int warp_sum(int value) { return __reduce_add_sync(ALL_LANES, value); }
DEVICE int warp_min(int value) { return __reduce_min_sync(ALL_LANES, value); }
DEVICE int warp_max(int value) { return __reduce_max_sync(ALL_LANES, value); }

// The hardware reduces only 32 bits. Doing so piece by piece still beats ten shuffles.
DEVICE i64 warp_sum(i64 value) {
    constexpr int BITS = 26, PIECE = (1 << BITS) - 1;  // 32 such pieces add up without overflow
    const u64 low = warp_sum(int(value & PIECE)), middle = warp_sum(int(value >> BITS & PIECE));
    return low + (middle << BITS) + (u64(warp_sum(int(value >> 2 * BITS))) << 2 * BITS);
}

DEVICE i64 warp_min(i64 value) {
    constexpr u32 SIGN = 1u << 31;  // flipped, so that the low words compare as signed numbers
    const int high = value >> 32, least_high = warp_min(high);
    const int least_low = warp_min(high == least_high ? int(u32(value) ^ SIGN) : NEVER);
    return u64(least_high) << 32 | (least_low ^ SIGN);
}

DEVICE i64 warp_max(i64 value) { return ~warp_min(~value); }
#endif

// The lanes whose value equals this one's. Values are from 0 to 255.
DEVICE u32 lanes_with_same_byte(int value) {
#if __CUDA_ARCH__ >= 700
    return __match_any_sync(ALL_LANES, value);
#else
    u32 peers = ALL_LANES;
    for (int bit = 1; bit < 256; bit *= 2) {
        const u32 with_bit = __ballot_sync(ALL_LANES, value & bit);
        peers &= value & bit ? with_bit : ~with_bit;
    }
    return peers;
#endif
}

DEVICE int half_warp_sum(int value) {
    const int first = warp_sum(half_id() ? 0 : value), second = warp_sum(half_id() ? value : 0);
    return half_id() ? second : first;
}

template <class T>
DEVICE void warp_copy(const T* __restrict__ source, T* __restrict__ target, int count) {
    for (int index = lane_id(); index < count; index += WARP) target[index] = source[index];
}

// The first index below `count` that passes `test`, or `count`.
template <class Test>
DEVICE int warp_find(int count, Test test) {
    for (int base = 0; base < count; base += WARP) {
        const int index = base + lane_id();
        if (const u32 hits = __ballot_sync(ALL_LANES, index < count && test(index)))
            return base + __ffs(hits) - 1;
    }
    return count;
}
