"""The moves of the anneal of sums, as edits of the sequences from their cursors on.

Each lane holds a candidate of its own. Offsets count from the cursor.
"""

from typing import NamedTuple

from cpu_fallback.bundles import Tables
from cpu_fallback.common.random32 import draw32, draw32_below
from cpu_fallback.common.rules import MACHINE_SPEEDS, SKIPS
from cpu_fallback.common.shop import lane_can_make
from cpu_fallback.toolkit.jit import Array, Vector, inline
from cpu_fallback.toolkit.simd import gather, minimum, multiply_high, splat, where

REORDER, CHANGE_SPEED, CHANGE_FACTORY = range(3)
NOWHERE = 2**30  # an offset that no sequence reaches
NEARBY = 4  # positions from the cursor, at which a job from another factory may come


class Edit(NamedTuple):
    """Take out the job at `out`, put `job` in at `at`, and let the first job stand at `swap`."""

    out: Vector
    at: Vector
    job: Vector
    swap: Vector


class Shifts(NamedTuple):
    """Changes to the speed levels of an edit's job, on two machines."""

    machine: Vector
    step: Vector
    other_machine: Vector
    other_step: Vector


@inline
def no_shifts() -> Shifts:
    return Shifts(splat(0), splat(0), splat(0), splat(0))


@inline
def only_if(wanted: Vector, edit: Edit) -> Edit:
    out, at, job, swap = edit
    none = splat(NOWHERE)
    return Edit(where(wanted, out, none), where(wanted, at, none), job, where(wanted, swap, none))


@inline
def reordering(key: Vector, rest: Array, reach: int) -> Edit:
    """Move the first job later, bring a later one first, or swap them. Near ones are likelier."""
    span = splat(min(len(rest) - 1, reach))
    distance = 1 + multiply_high(multiply_high(draw32(key, 0), draw32(key, 1)), span)
    kind, later = draw32_below(key, 2, splat(3)), gather(rest, 0, distance)
    return Edit(
        out=distance & (kind == 1),
        at=distance & (kind == 0),
        job=where(kind == 0, rest[0], later),
        swap=where(kind == 2, distance, NOWHERE),
    )


@inline
def step_on(
    tables: Tables, factory: int, job: int, speed: Array, machine: Vector, up: Vector
) -> Vector:
    """One level up or down, or the other way at an end of the range; 0 where there is no choice."""
    top = splat(tables.levels - 1)
    if MACHINE_SPEEDS:
        top = gather(tables.top_level, factory * tables.machines, machine)
    if SKIPS:
        top &= gather(tables.slowest, (factory * tables.jobs + job) * tables.machines, machine) >= 0
    level = gather(speed, job * tables.machines, machine) & 0xFF
    step = where((up & (level < top)) | (level == 0), 1, minimum(top, level) - 1 - level)
    return step & (top > 0)


@inline
def speed_change(tables: Tables, key: Vector, factory: int, job: int, speed: Array) -> Shifts:
    """Half of the candidates also change a second machine, and most of those the other way."""
    machine, other = (
        draw32_below(key, 0, splat(tables.machines)),
        draw32_below(key, 1, splat(tables.machines)),
    )
    up, kind = draw32(key, 2) < 0, draw32_below(key, 3, splat(8))
    step = step_on(tables, factory, job, speed, machine, up)
    other_step = step_on(tables, factory, job, speed, other, up ^ (kind > 0))
    return Shifts(machine, step, other, other_step & (kind < 4) & (other != machine))


@inline
def transfer(
    tables: Tables, key: Vector, factories: tuple[int, int], rests: tuple[Array, Array]
) -> tuple[Vector, Edit, Edit]:
    """Send the first job to the other factory, mostly in exchange. Also say where that can be."""
    (factory, other), (rest, others) = factories, rests
    exchanges = (draw32_below(key, 0, splat(4)) > 0) & splat(-(len(others) > 0))
    out = draw32_below(key, 1, splat(min(len(others), NEARBY)))
    guest = gather(others, 0, out) if len(others) > 0 else splat(rest[0])
    here = draw32_below(key, 2, splat(min(len(rest), NEARBY - 1)))
    there = draw32_below(key, 3, minimum(len(others) + 1 + exchanges, NEARBY))
    possible = lane_can_make(tables, splat(other), splat(rest[0]))
    possible &= lane_can_make(tables, splat(factory), guest) | (exchanges ^ -1)
    none = splat(NOWHERE)
    leaving = Edit(splat(0), where(exchanges, here, none), guest, none)
    return possible, leaving, Edit(where(exchanges, out, none), there, splat(rest[0]), none)
