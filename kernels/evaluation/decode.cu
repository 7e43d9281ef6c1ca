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
        const Score score = scores_of(tables, decoded.makespan, decoded.totals);
        scores.makespan[slot] = score.first, scores.energy[slot] = score.second;
        scores.last_factory[slot] = decoded.last_factory;
        atomicAdd(reinterpret_cast<u64*>(scores.decoded), 1);
    }
}
