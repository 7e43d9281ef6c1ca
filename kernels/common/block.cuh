// For kernels in which a block owns an item: its warps, and the memory in which they work.
#pragma once
#include "common/warp.cuh"

constexpr int QUAD = 4;            // words in the widest load
constexpr int SMALL_WORDS = 2048;  // an array that is no longer may have shared memory

DEVICE int warp_in_block() { return threadIdx.x / WARP; }
DEVICE int warps_in_block() { return blockDim.x / WARP; }
DEVICE int whole_quads(int words) { return (words + QUAD - 1) & -QUAD; }

// Keep one copy of something that is the same in all threads, and so spare their registers. It can
// be read after the next barrier. A kernel has one such place for each type.
template <class T>
DEVICE const T& shared_copy(const T& value) {
    __shared__ __align__(16) int room[sizeof(T) / sizeof(int)];
    T& copy = *reinterpret_cast<T*>(room);
    if (threadIdx.x == 0) copy = value;
    return copy;
}

// The same value, but the compiler knows nothing of it, so it is worked out here and nowhere else.
// Inside a loop, that keeps seldom needed results from taking registers ahead of it. Ahead of a
// loop, it keeps the value in a register, where the compiler would work it out again at each step.
DEVICE int opaque(int value) {
    asm volatile("" : "+r"(value));
    return value;
}

// Pieces of memory of one size. The first are in shared memory, and the others in global.
struct Workspaces {
    int* shared;
    int* global;
    int words;
    int in_shared;
    int count;

    DEVICE int* operator[](int index) const {
        return index < in_shared ? shared + index * words : global + (index - in_shared) * words;
    }
};

// Hands out the block's dynamic shared memory and then its global scratch, which is large enough
// for any schedule. So an instance that outgrows shared memory runs the same code, only slower.
// Every thread of the block makes the same calls. If the host has given too little, `divide` stops
// the kernel with an error.
struct BlockMemory {
    int* shared;
    int* global;
    int shared_words;
    int global_words;

    DEVICE BlockMemory(const Batch& batch, int shared_words)
        : global(batch.scratch + blockIdx.x * batch.scratch_words),
          shared_words(shared_words),
          global_words(batch.scratch_words) {
        extern __shared__ int4 dynamic_shared[];
        shared = reinterpret_cast<int*>(dynamic_shared);
    }

    // For what the host always makes room for.
    template <class T>
    DEVICE T* take_shared(int count) {
        const int words = whole_quads(count * (sizeof(T) / sizeof(int)));
        shared += words, shared_words -= words;
        return reinterpret_cast<T*>(shared - words);
    }

    template <class T>
    DEVICE T* take(int count) {
        const int words = whole_quads(count * (sizeof(T) / sizeof(int)));
        if (is_small(words)) return take_shared<T>(count);
        global += words, global_words -= words;
        return reinterpret_cast<T*>(global - words);
    }

    // A copy of a small table, which can be read after the next barrier, or else the table itself.
    template <class T>
    DEVICE const T* staged(const T* table, int count) {
        if (!is_small(whole_quads(count))) return table;
        T* copy = take_shared<T>(count);
        for (int index = threadIdx.x; index < count; index += blockDim.x)
            copy[index] = __ldg(&table[index]);
        return copy;
    }

    // All that is left, in pieces of `words`, which is a whole number of quads.
    DEVICE Workspaces divide(int words) const {
        if ((shared_words | global_words) < 0 || max(shared_words, global_words) < words) __trap();
        const int in_shared = u32(shared_words) / words;
        return {shared, global, words, in_shared, in_shared + int(u32(global_words) / words)};
    }

private:
    DEVICE bool is_small(int words) const { return words <= min(SMALL_WORDS, shared_words); }
};
