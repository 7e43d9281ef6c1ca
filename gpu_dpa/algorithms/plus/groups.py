"""Groups of identical factories. One beam orders a group's jobs, and shares them out."""

import numpy as np

from gpu_dpa.algorithms.plus.summary import Summary
from gpu_dpa.steps import LONGEST_JOB, MOST_ALIKE, Groups, SpeedProfiles, padded
from gpu_dpa.steps.fixed_point import flat_table

MOST_SHARED_JOBS = 2000  # in a group of several factories. Prices share out more as well
LIKELY = 1 / 16  # of its best share: a job that is less likely in a factory does not set the unit


def identical_factories(summary: Summary) -> list[list[int]]:
    """Those with the same times, speeds and power, in groups of at most MOST_ALIKE."""
    most = int(min(max(MOST_SHARED_JOBS / summary.counts.max(), 1), MOST_ALIKE))
    alike: dict[bytes, list[int]] = {}
    tables = summary.slowest, summary.eligible, summary.pace, summary.power, summary.idle
    for factory, parts in enumerate(zip(*tables, strict=True)):
        alike.setdefault(b"".join(part.tobytes() for part in parts), []).append(factory)
    return [
        group.tolist()
        for factories in alike.values()
        for group in np.array_split(factories, -(-len(factories) // most))
    ]


def make_groups(summary: Summary, profiles: SpeedProfiles, racing_guides: int) -> Groups:
    (factories, jobs, machines), members = summary.slowest.shape, identical_factories(summary)
    shape = profiles.size, factories, jobs, padded(machines)
    ticks = profiles.ticks[: np.prod(shape)].reshape(shape)[..., :machines]
    likely = summary.share >= LIKELY * summary.share.max(axis=0)
    units = np.array(
        [
            [_unit(own[first], likely[first], LONGEST_JOB // machines) for first, *_ in members]
            for own in ticks
        ]
    )
    group_of, table = np.zeros(factories), np.zeros((len(members), MOST_ALIKE))
    for number, group in enumerate(members):
        group_of[group], table[number, : len(group)] = number, group
    return Groups(
        size=len(members),
        group_of=flat_table(group_of, np.int32),
        members=flat_table(table, np.int32),
        sizes=flat_table(np.array(list(map(len, members))), np.int32),
        scale=flat_table(units[..., 0], np.int64),
        mean_duration=flat_table(units[..., 1], np.int32),
        losses=np.zeros(profiles.size * len(members), np.int32),
        regrets=np.zeros(len(members) * racing_guides, np.int32),
    )


def _unit(ticks: np.ndarray, likely: np.ndarray, longest: int) -> tuple[int, int]:
    """The scale that takes the longest duration to at most `longest`, and the mean duration then.

    Durations that are small multiples of one length stay exact.
    """
    ticks = ticks[likely] if likely.any() else ticks
    most, common = max(int(ticks.max()), 1), max(int(np.gcd.reduce(ticks, axis=None)), 1)
    multiple = longest * common // most
    scale = (multiple << 32) // common if multiple else (longest << 32) // most
    scale = min(scale, 2**33)  # so that a product with any duration fits in 63 bits
    return scale, int(ticks.sum(dtype=np.int64)) * scale // ticks.size >> 32
