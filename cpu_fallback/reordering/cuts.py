"""A sequence's heads and tails at each cut, and the finish when any two of them are joined."""

from typing import NamedTuple

from cpu_fallback.bundles import Tables
from cpu_fallback.common.rules import SETUPS
from cpu_fallback.common.shop import NO_FAMILY, max_wait, setup_row, setup_time, unless_skipped
from cpu_fallback.common.walk import FORWARD, MIRRORED, Operation, walk_and_return
from cpu_fallback.reordering.scratch import Cuts, CutSide
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline, with_methods
from cpu_fallback.toolkit.simd import gather, load, maximum, splat


@with_methods
class CutWalker(NamedTuple):
    """Takes a job from the machines at one cut to those at the next."""

    side: CutSide
    pitch: int
    cut: int
    onward: int
    factory: int
    family: int
    ticks: Array  # [machine]

    def machine_free(self, tables: Tables, machine: int) -> int:
        cell = machine * self.pitch + self.cut
        last = self.side.families[cell]
        before, after = (last, self.family) if self.onward == FORWARD else (self.family, last)
        return self.side.paths[cell] + setup_time(tables, self.factory, machine, before, after)

    def ticks_on(self, tables: Tables, machine: int, start: int) -> int:
        return self.ticks[machine]

    def hold(self, machine: int, ticks: int, start: int) -> None:
        self.side.paths[machine * self.pitch + self.cut + self.onward] = start

    def held_start(self, machine: int) -> int:
        return self.side.paths[machine * self.pitch + self.cut + self.onward]

    def most_wait(self, tables: Tables, machine: int) -> int:
        return max_wait(tables, self.factory, machine)

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        (paths, families), cell = self.side, operation.machine * self.pitch + self.cut
        paths[cell + self.onward] = unless_skipped(operation.ticks, operation.end, paths[cell])
        if SETUPS:
            family = unless_skipped(operation.ticks, self.family, families[cell])
            families[cell + self.onward] = family


@inline
def clear_cut(tables: Tables, cuts: Cuts, side: CutSide, cut: int) -> None:
    for cell in range(cut, tables.machines * cuts.pitch, cuts.pitch):
        side.paths[cell], side.families[cell] = 0, NO_FAMILY


@inline
def pass_job(
    tables: Tables, cuts: Cuts, side: CutSide, factory: int, cut: int, onward: int
) -> None:
    job = cuts.jobs[cut if onward == FORWARD else cut - 1]
    ticks = cuts.ticks[job * tables.machines :]
    walker = CutWalker(side, cuts.pitch, cut, onward, factory, tables.family[job], ticks)
    walk_and_return(tables, walker, factory, onward, 0)


@helper
def extend_heads(tables: Tables, cuts: Cuts, factory: int, known: int, wanted: int) -> None:
    for cut in range(known, wanted):
        pass_job(tables, cuts, cuts.heads, factory, cut, FORWARD)
        total = 0
        for machine in range(tables.machines):
            total += cuts.heads.paths[machine * cuts.pitch + cut + 1]
        cuts.clock[cut + 1] = total // tables.machines


@helper
def extend_tails(tables: Tables, cuts: Cuts, factory: int, known: int, wanted: int) -> None:
    for cut in range(known, wanted, -1):
        pass_job(tables, cuts, cuts.tails, factory, cut, MIRRORED)


@inline
def join(tables: Tables, cuts: Cuts, factory: int, head: int, tail: int) -> int:
    """The finish of the jobs before one cut, followed by those after another."""
    (heads, before), (tails, after), finish = cuts.heads, cuts.tails, 0
    for machine in range(tables.machines):
        row = machine * cuts.pitch
        setup = setup_time(tables, factory, machine, before[row + head], after[row + tail])
        finish = max(finish, heads[row + head] + setup + tails[row + tail])
    return finish


@inline
def lane_joins(
    tables: Tables, cuts: Cuts, factory: int, one: int, first: int, onward: int, wanted: Vector
) -> Vector:
    """The same between one cut and each from `first` on. Going forward, the one gives the head."""
    own, others = (cuts.heads, cuts.tails) if onward == FORWARD else (cuts.tails, cuts.heads)
    finish = splat(0)
    for machine in range(tables.machines):
        row = machine * cuts.pitch
        path = load(others.paths, row + first) + own.paths[row + one]
        if SETUPS:
            family, families = splat(own.families[row + one]), load(others.families, row + first)
            before, after = (family, families) if onward == FORWARD else (families, family)
            setups = setup_row(tables, factory, before, after) & wanted
            path += gather(tables.setup_ticks, machine, setups)
        finish = maximum(finish, path)
    return finish
