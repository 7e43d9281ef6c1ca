// Turn the user's two objectives into whole numbers for survival. The launch is one block, in
// which a thread owns a row. The scale is a power of two, so that equal gaps stay equal.
#include "engine/rows.cuh"

constexpr i64 FIRST_STEPS = 1ll << 30, SECOND_STEPS = 1ll << 60;
constexpr double MOST_SCALE = 1e300;

// It works on halves, whose differences cannot overflow.
struct ObjectiveScale {
    double least_half;
    double factor;
    i64 steps;

    DEVICE i64 whole(double value) const {
        if (value == -infinity()) return 0;
        return 1 + (value < infinity() ? i64((value * 0.5 - least_half) * factor) : steps);
    }
};

// The whole block calls this. `column` has a value in every second place.
DEVICE ObjectiveScale scale_of(const double* column, int count, i64 steps) {
    __shared__ double least_of[WARP], most_of[WARP];
    double least = infinity(), most = -infinity();
    for (int row = threadIdx.x; row < count; row += blockDim.x) {
        const double half = column[2 * row] * 0.5;
        if (-infinity() < half && half < infinity())
            least = min(least, half), most = max(most, half);
    }
    least = warp_min(least), most = warp_max(most);
    if (lane_id() == 0) least_of[threadIdx.x / WARP] = least, most_of[threadIdx.x / WARP] = most;
    __syncthreads();
    least = warp_min(least_of[lane_id()]), most = warp_max(most_of[lane_id()]);
    __syncthreads();

    double factor = steps;
    while ((most - least) * factor >= steps) factor *= 0.5;
    while (most > least && (most - least) * factor * 2 < steps && factor < MOST_SCALE) factor *= 2;
    return {least, factor, steps};
}

extern "C" __global__ void __launch_bounds__(WHOLE_BLOCK)
    scale_objectives(const double* objectives, Scores scores, int* slots, i64* faults,
                     Batch batch) {
    const int count = batch.last;
    const ObjectiveScale first = scale_of(objectives, count, FIRST_STEPS);
    const ObjectiveScale second = scale_of(objectives + 1, count, SECOND_STEPS);
    for (int row = threadIdx.x; row < count; row += blockDim.x) {
        const double one = objectives[2 * row], other = objectives[2 * row + 1];
        if (one != one || other != other) note_fault(faults, BAD_NUMBER, row);
        scores.makespan[row] = first.whole(one), scores.energy[row] = second.whole(other);
        slots[row] = row;
    }
}
