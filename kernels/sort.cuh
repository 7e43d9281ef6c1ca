// Merge sort for keys of two 64-bit words, which are all different. A thread owns a key: in each
// pass it finds by bisection how many keys of the neighbouring run come first, and that is its
// new place. No pass needs more than a barrier, so the same code serves a block and a grid.
#pragma once
#include "arrays.cuh"

constexpr int TILE = 1024;       // keys that a block sorts in shared memory
constexpr int SORT_BLOCK = 256;  // threads in that block

struct alignas(16) Key {
    i64 high;
    i64 low;

    DEVICE bool operator<(const Key& other) const {
        return high < other.high || (high == other.high && low < other.low);
    }
};

// The first index from `start` to `stop` that fails `test`, which passes up to some point.
template <class Test>
DEVICE int bisect(int start, int stop, Test test) {
    while (start < stop) {
        const int middle = start + (stop - start) / 2;
        if (test(middle)) start = middle + 1;
        else stop = middle;
    }
    return start;
}

// Move one key as sorted runs of length `run`, a power of two, are merged in pairs.
DEVICE void merge(const Key* source, Key* target, int count, int run, int index) {
    const Key key = source[index];
    const int own = index & -run, other = min(own ^ run, count);
    const int passed =
        bisect(other, min(other + run, count), [&](int i) { return source[i] < key; });
    target[(own & ~run) + (index - own) + (passed - other)] = key;
}

// The block sorts up to TILE keys. `source` and `target` may be the same.
DEVICE void sort_tile(const Key* source, Key* target, int count) {
    __shared__ Key buffers[2][TILE];
    for (int index = threadIdx.x; index < count; index += SORT_BLOCK)
        buffers[0][index] = source[index];
    __syncthreads();
    int side = 0;
    for (int run = 1; run < count; run *= 2, side ^= 1) {
        for (int index = threadIdx.x; index < count; index += SORT_BLOCK)
            merge(buffers[side], buffers[side ^ 1], count, run, index);
        __syncthreads();
    }
    for (int index = threadIdx.x; index < count; index += SORT_BLOCK)
        target[index] = buffers[side][index];
    __syncthreads();
}
