// Random numbers from 0 up to 1, with 53 bits each. A thread owns a number.
#include "common/random.cuh"
#include "common/warp.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK)
    draw_uniform(Draws draws, double* numbers, Batch batch) {
    const int index = thread_id();
    if (index >= batch.last) return;
    numbers[index] = i64(draw(stream_of(draws, index), Purpose::TARGET, 0) >> 11) * 0x1p-53;
}
