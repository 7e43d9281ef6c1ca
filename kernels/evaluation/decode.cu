// Score a generation in one launch: a block for each entry of `slots`. See decode.cuh.
#include "evaluation/decode.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK, BLOCKS_AT_ONCE)
    decode(Tables tables, Genes genes, Scores scores, const int* slots, Batch batch, int width,
           int staged) {
    extern __shared__ int shared[];
    const int slot = slots[batch.first + blockIdx.x];
    if (slot < 0) return;
    const Decoded decoded =
        decode_schedule(tables, schedule_at(tables, genes, slot), width, staged, shared);
    if (threadIdx.x == 0) {
        const bool is_late = decoded.tardiness > 0;
        scores.makespan[slot] = is_late ? LATE : decoded.makespan;
        scores.energy[slot] =
            is_late ? late_score(decoded.tardiness, decoded.energy) : decoded.energy;
        scores.last_factory[slot] = decoded.last_factory;
        atomicAdd(reinterpret_cast<u64*>(scores.decoded), 1);
    }
}
