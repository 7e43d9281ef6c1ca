// Check a user's schedules, decode them in integers, and convert to the user's units.
// A block owns a row. Its shared memory is first the check's bitmap, and then the decoder's.
#include "evaluation/check.cuh"
#include "evaluation/decode.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK, BLOCKS_AT_ONCE)
    evaluate(Tables tables, Units units, Genes genes, double* objectives, double* tardiness,
             double* flow_time, int* invalid, Batch batch, int width, int staged) {
    extern __shared__ int shared[];
    const i64 row = batch.first + blockIdx.x;
    const Schedule schedule = schedule_at(tables, genes, row);

    u32* seen = reinterpret_cast<u32*>(shared);
    clear_seen(tables, seen, threadIdx.x, blockDim.x);
    __syncthreads();
    if (!__syncthreads_and(share_is_valid(tables, schedule, seen, threadIdx.x, blockDim.x))) {
        if (threadIdx.x == 0) reject(objectives, invalid, row);
        return;
    }

    const Decoded decoded = decode_schedule(tables, schedule, width, staged, shared);
    if (threadIdx.x == 0) {
        objectives[2 * row] = decoded.makespan * units.time_numerator / units.time_denominator;
        objectives[2 * row + 1] =
            decoded.totals.energy * units.energy_numerator / units.energy_denominator;
        if (DUE_DATES)
            tardiness[row] = decoded.totals.tardiness * units.sum_numerator / units.sum_denominator;
        if (DUE_DATES && tables.objective == FLOW_TIME)
            flow_time[row] = decoded.totals.flow * units.sum_numerator / units.sum_denominator;
    }
}
