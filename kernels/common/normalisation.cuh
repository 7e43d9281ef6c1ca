// Bring makespans and energies to one scale, in integers.
#pragma once
#include "common/arrays.cuh"

constexpr int UNIT_BITS = 28;  // the whole extent becomes 2^28
constexpr int EXTENT_BITS = 31;
constexpr int MOST_EXTENTS = 3;  // beyond which all values are treated as equal

struct Normalisation {
    i64 origin;
    int shift;
    i64 extent;  // after the shift
    i64 factor;
};

DEVICE Normalisation normalisation_between(i64 least, i64 most) {
    const int shift = max(64 - __clzll(most - least) - EXTENT_BITS, 0);
    const i64 extent = max((most - least) >> shift, 1ll);
    return {least, shift, extent, (1ll << (UNIT_BITS + EXTENT_BITS)) / extent};
}

// The value on this scale. Any value up to the origin gives 0.
DEVICE int normalised(const Normalisation& scale, i64 value) {
    const i64 offset =
        min(max(value - scale.origin, 0ll) >> scale.shift, MOST_EXTENTS * scale.extent);
    return offset * scale.factor >> EXTENT_BITS;
}
