"""Bring makespans and energies to one scale, in integers."""

from typing import NamedTuple

from cpu_fallback.toolkit.jit import inline

MAX_TICKS = 2**29
LATE = MAX_TICKS + 1  # added to the first score of a schedule that misses a due date
UNIT_BITS = 28  # the whole extent becomes 2**28
EXTENT_BITS = 31
MOST_EXTENTS = 3  # beyond which all values are treated as equal


class Normalisation(NamedTuple):
    origin: int
    shift: int
    extent: int  # after the shift
    factor: int


@inline
def normalisation_between(least: int, most: int) -> Normalisation:
    shift = 0
    while (most - least) >> shift >> EXTENT_BITS:
        shift += 1
    extent = max((most - least) >> shift, 1)
    return Normalisation(least, shift, extent, (1 << UNIT_BITS + EXTENT_BITS) // extent)


@inline
def normalised(scale: Normalisation, value: int) -> int:
    """The value on this scale. Any value up to the origin gives 0."""
    offset = min(max(value - scale.origin, 0) >> scale.shift, MOST_EXTENTS * scale.extent)
    return offset * scale.factor >> EXTENT_BITS
