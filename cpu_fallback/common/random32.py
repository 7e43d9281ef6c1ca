"""Cheap 32-bit random numbers for inner loops, a stream for each lane. They too are counted."""

import numpy as np

from cpu_fallback.bundles import Draws
from cpu_fallback.common.random import Purpose, draw, stream_of
from cpu_fallback.toolkit.jit import Array, Vector, inline
from cpu_fallback.toolkit.simd import LANES, float_bits, load, multiply_high

STRIDE = np.int32(-0x61C88647)  # 2**32 over the golden ratio
SCRAMBLE = np.int32(0x7FEB352D)
EXPONENTIAL_ONE = 16
MEAN_EXPONENTIAL = 23


@inline
def lane_keys(draws: Draws, first_slot: int, room: Array) -> Vector:
    for lane in range(LANES):
        room[lane] = draw(stream_of(draws, first_slot + lane), Purpose.LANE, 0) >> np.uint64(32)
    return load(room, 0)


@inline
def scramble(counter: Vector) -> Vector:
    """Random in its upper bits, for counters that are STRIDE apart."""
    return (counter ^ (counter >> 16)) * SCRAMBLE


@inline
def draw32(key: Vector, index: int) -> Vector:
    """32 random bits, which can be a key in their turn."""
    bits = scramble(scramble(key + index * STRIDE))
    return bits ^ ((bits >> 16) & 0xFFFF)


@inline
def draw32_below(key: Vector, index: int, count: Vector) -> Vector:
    return multiply_high(draw32(key, index), count)


@inline
def exponential(bits: Vector) -> Vector:
    """About -16 log2 of a uniform number, from the 23 bits below the sign.

    A float32 holds those exactly, and its own bits are a logarithm that is linear between powers.
    """
    uniform = ((bits >> 8) & (2**23 - 1)) | 1
    return (127 + 23) * EXPONENTIAL_ONE - (float_bits(uniform) >> 19)
