"""Tournament selection. Of equals, the one drawn first wins."""

from cpu_fallback.bundles import Draws
from cpu_fallback.common.random import Purpose, below, other_than, stream_of
from cpu_fallback.engine.population import BAD_NUMBER, note_fault
from cpu_fallback.toolkit.jit import Array


def hold_tournaments(
    draws: Draws, standings: Array, population: int, entrants: int, fitness: Array,
    by_fitness: int, winners: Array, faults: Array, first: int, last: int,
) -> None:  # fmt: skip
    for index in range(first, last):
        stream = stream_of(draws, index)
        best = place = below(stream, Purpose.MATE, 0, population)
        for entrant in range(1, entrants):
            place = other_than(stream, Purpose.MATE, entrant, population, place)
            if fitness[place] < fitness[best] if by_fitness else place < best:
                best = place
        winners[index] = standings[best]

        for row in range(index, population if by_fitness else 0, len(winners)):
            if fitness[row] != fitness[row]:
                note_fault(faults, BAD_NUMBER, row)
