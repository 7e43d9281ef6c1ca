// Merge sort for keys of two 64-bit words, which are all different. A key's new place is the
// number of keys that come before it in each of the sorted runs that are merged, and bisection
// finds that. So no key waits for another.
#pragma once
#include "common/warp.cuh"

constexpr int TILE = 512;  // keys that a block sorts in shared memory, with a thread for each

struct alignas(16) Key {
    i64 high;
    i64 low;

    DEVICE bool operator<(const Key& other) const {
        return high < other.high | (high == other.high & low < other.low);
    }
};

// The first index from `start` to `stop` that fails `test`, which passes up to some point.
template <class Test>
DEVICE int bisect(int start, int stop, Test test) {
    while (start < stop) {
        const int middle = u32(start + stop) / 2;
        if (test(middle)) start = middle + 1;
        else stop = middle;
    }
    return start;
}

// How many of `size` sorted values pass `test`. It has no branch if `size` is a constant, which
// must be a power of two.
template <class T, class Test>
DEVICE int count_passing(const T* values, int size, Test test) {
    int count = 0;
#pragma unroll
    for (int step = size / 2; step > 0; step /= 2) count += test(values[count + step - 1]) * step;
    return count + test(values[count]);
}

// Each thread of the block gives a key. The result is its place among them.
DEVICE int place_in_tile(const Key& key) {
    __shared__ Key buffers[2][TILE];
    int place = threadIdx.x;
#pragma unroll
    for (int run = 1, side = 0; run < TILE; run *= 2, side ^= 1) {
        buffers[side][place] = key;
        __syncthreads();
        const Key* other = buffers[side] + ((threadIdx.x & -run) ^ run);
        place = (place & ~run) + count_passing(other, run, [&](Key each) { return each < key; });
    }
    return place;
}

// Sort each tile of `key_at(index)` into `target`. A block owns a tile.
template <class KeyAt>
DEVICE void sort_tiles(int count, Key* target, KeyAt key_at) {
    constexpr i64 LAST = 0x7fffffffffffffffll;
    const int index = thread_id();
    const Key key = index < count ? key_at(index) : Key{LAST, index};
    const int place = place_in_tile(key);
    if (index < count) target[blockIdx.x * TILE + place] = key;
}

// Merge `ways` sorted runs of length `run` at a time. Both are powers of two. A key has a lane for
// each run, and one of those calls `put(place, key)`.
template <class Put>
DEVICE void merge_runs(const Key* source, int count, int run, int ways, Put put) {
    const int way = threadIdx.x & (ways - 1);
    const int index = (i64(blockIdx.x) * blockDim.x + threadIdx.x) >> (__ffs(ways) - 1);
    const Key key = source[min(index, count - 1)];
    const int first = index & -(run * ways), start = min(first + way * run, count);
    const auto comes_before = [&](int other) { return source[other] < key; };
    const bool is_own_run = start == (index & -run);
    int passed =
        (is_own_run ? index : bisect(start, min(start + run, count), comes_before)) - start;
    for (int distance = 1; distance < ways; distance *= 2)
        passed += __shfl_xor_sync(ALL_LANES, passed, distance);
    if (way == 0 && index < count) put(first + passed, key);
}
