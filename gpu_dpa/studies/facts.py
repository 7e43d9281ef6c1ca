"""What a report says of its runs, beside the tables."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpu_dpa.instance import Instance
from gpu_dpa.objective import MAKESPAN
from gpu_dpa.studies import statistics
from gpu_dpa.studies.comparison import HYPERVOLUME, SECONDS, Comparison
from gpu_dpa.studies.own_fronts import impossible_fronts
from gpu_dpa.studies.plan import Entry, Plan
from gpu_dpa.studies.store import Record

UNEQUAL = 5  # times as long, from which a comparison is called unequal

Found = dict[str, list[list[Record]]]  # by instance, the runs of each entry


def described(entry: Entry, runs: Sequence[list[Record]]) -> str:
    """`runs` has those of each instance."""
    least, most = min(map(len, runs)), max(map(len, runs))
    count = f"{least} to {most} runs" if least < most else f"{most} run{'s' * (most != 1)}"
    if entry.fronts:
        is_verified = all(run.is_verified for own in runs for run in own)
        what = (
            "result files, whose schedules were verified"
            if is_verified
            else "only numbers from CSV files, with no schedules to verify"
        )
    else:
        settings = (f"{key} = {_listed(value)}" for key, value in entry.options.items())
        what = ", ".join([getattr(entry.algorithm, "name", entry.algorithm), *settings])
    return f"{what}; {count} on each instance"


def cautions(
    plan: Plan, entries: Sequence[Entry], found: Found, comparison: Comparison
) -> Iterator[str]:
    for instance in plan.instances:
        for entry, runs in zip(entries, found[instance.name], strict=True):
            if entry.fronts:
                yield from _doubts(entry, instance, [run for run in runs if not run.is_verified])
            elif missing := len(plan.seeds) - len(runs):
                yield f"Missing: {missing} runs of {entry.name} on {instance.name}"
    if len(entries) > 1 and comparison.rows:
        yield from _too_few(comparison)
        yield from _unequal_times(comparison)


def _doubts(entry: Entry, instance: Instance, numbers: list[Record]) -> Iterator[str]:
    if numbers and entry.objective(instance) != MAKESPAN:
        yield f"Unchecked: {entry.name} on {instance.name}, as its objective has no bound"
    elif numbers and (labels := impossible_fronts(instance, numbers)):
        yield (
            f"Impossible: {entry.name} on {instance.name} has points below the proved bound, in "
            f"{', '.join(labels)}. No schedule has such figures, so check its model and its units"
        )


def _too_few(comparison: Comparison) -> Iterator[str]:
    entries, blocks = len(comparison.entries), len(comparison.blocks(HYPERVOLUME))
    if 1 < blocks < (needed := statistics.fewest_blocks(entries)):
        what = "runs" if len(comparison.rows) == 1 else "instances"
        yield f"Too few {what} for a significant signed-rank test: {entries} entries need {needed}"
    counts = [[len(cell.records) for cell in row] for row in comparison.rows.values()]
    if not all(
        statistics.can_tell_apart(own, row[comparison.control]) for row in counts for own in row
    ):
        yield "Too few runs for a significant rank-sum test, so some cells have no mark"


def _unequal_times(comparison: Comparison) -> Iterator[str]:
    """Evaluations leave out the work of insertions and anneals, which may be nearly all of it."""
    totals = comparison.summary(SECONDS, np.mean).sum(axis=0)
    known = {name: own for name, own in zip(comparison.entries, totals, strict=True) if own > 0}
    if known and max(known.values()) > UNEQUAL * min(known.values()):
        (quick, least), *_, (slow, most) = sorted(known.items(), key=lambda item: item[1])
        yield (
            f"Unequal times: {slow} took {most / least:.0f} times as long as {quick}. "
            "To compare them at equal cost, give the study a time limit"
        )


def _listed(value: object) -> str:
    if isinstance(value, dict):
        return f"({', '.join(f'{name} = {each}' for name, each in value.items())})"
    return " + ".join(value) if isinstance(value, list) else str(value)
