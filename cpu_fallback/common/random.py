"""Counter-based random numbers: SplitMix64, keyed by seed, generation, individual and purpose."""

from enum import IntEnum

import numpy as np

from cpu_fallback.bundles import Draws
from cpu_fallback.toolkit.jit import inline

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
CERTAIN = 2**16
EVERYONE = -1  # the individual whose draws all share


class Purpose(IntEnum):
    SHUFFLE = 1
    FACTORY = 2
    SPEED = 3
    INSERTION = 4
    GUIDE = 5
    MATE = 6
    CUT = 7
    MUTATION = 8
    SEARCH = 9
    ADJUSTMENT = 10
    TARGET = 11
    MOVE = 12
    LANE = 13


@inline
def mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def stream_of(draws: Draws, individual: int) -> np.uint64:
    key = mix(np.uint64(draws.seed) + GOLDEN)
    key = mix(key + np.uint64(draws.generation) * GOLDEN)
    return mix(key + np.uint64(individual) * GOLDEN)


@inline
def draw(stream: np.uint64, purpose: Purpose, index: int) -> np.uint64:
    """64 random bits."""
    return mix(stream + np.uint64((purpose.value << 32) + index) * GOLDEN)


@inline
def below(stream: np.uint64, purpose: Purpose, index: int, count: int) -> int:
    """A number from 0 to `count - 1`."""
    high = draw(stream, purpose, index) >> np.uint64(32)
    return int(np.int64((high * np.uint64(count)) >> np.uint64(32)))


@inline
def other_than(stream: np.uint64, purpose: Purpose, index: int, count: int, taken: int) -> int:
    """A number below `count` that is not `taken`, unless there is no other."""
    other = taken + 1 + below(stream, purpose, index, count - 1)
    return other - count if other >= count else other
