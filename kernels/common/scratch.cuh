// Global memory that a warp, a block or a whole launch has to itself while a step runs.
#pragma once
#include "common/warp.cuh"

// Hands out that memory in parts, of which the widest types must come first.
// gpu_dpa/backends/cuda/scratch.py says how much there is. If the parts do not fit, the kernel
// stops with an error, where it would otherwise write into a neighbour's.
struct Scratch {
    const Batch& batch;
    int owner;
    i64 used = 0;  // words

    template <class T>
    DEVICE T* take(i64 count) {
        T* part = reinterpret_cast<T*>(batch.scratch + owner * batch.scratch_words + used);
        used += count * i64(sizeof(T) / sizeof(int));
        if (used > batch.scratch_words) __trap();
        return part;
    }
};

DEVICE Scratch warp_scratch(const Batch& batch) { return {batch, warp_id()}; }
DEVICE Scratch block_scratch(const Batch& batch) { return {batch, int(blockIdx.x)}; }
DEVICE Scratch launch_scratch(const Batch& batch) { return {batch, 0}; }
