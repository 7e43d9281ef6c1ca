// Cheap 32-bit random numbers for inner loops, a stream for each individual. They too are counted.
#pragma once
#include "common/random.cuh"

constexpr u32 STRIDE = 0x9E3779B9u;  // 2^32 over the golden ratio
constexpr u32 SCRAMBLE = 0x7FEB352Du;
constexpr int EXPONENTIAL_ONE = 16;
constexpr int MEAN_EXPONENTIAL = 23;

DEVICE u32 lane_key(const Draws& draws, int slot) {
    return draw(stream_of(draws, slot), Purpose::LANE, 0) >> 32;
}

// Random in its upper bits, for counters that are STRIDE apart.
DEVICE u32 scramble(u32 counter) { return (counter ^ (int(counter) >> 16)) * SCRAMBLE; }

// 32 random bits, which can be a key in their turn.
DEVICE u32 draw32(u32 key, int index) {
    const u32 bits = scramble(scramble(key + index * STRIDE));
    return bits ^ (bits >> 16);
}

DEVICE int draw32_below(u32 key, int index, int count) {
    return __umulhi(draw32(key, index), count);
}

// The bits of a number as a float32: a logarithm that is linear between powers of two.
DEVICE int float_bits(int value) { return __float_as_int(__int2float_rn(value)); }

// About -16 log2 of a uniform number, from the 23 bits below the sign.
DEVICE int exponential(u32 bits) {
    const int uniform = (bits >> 8 & ((1 << 23) - 1)) | 1;
    return (127 + 23) * EXPONENTIAL_ONE - (float_bits(uniform) >> 19);
}
