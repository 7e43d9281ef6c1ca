"""A front in which every schedule is late. Only its least tardy schedules count."""

from cpu_fallback.bundles import Scores
from cpu_fallback.common.normalisation import LATE
from cpu_fallback.toolkit.jit import Array, helper, inline

TARDINESS_SHIFT = 30  # below which a late score holds the energy
ON_TIME = -1


@helper
def least_lateness(scores: Scores, front: Array) -> int:
    """The part of their scores that the least tardy schedules share, or ON_TIME."""
    if scores.makespan[front[0]] < LATE:
        return ON_TIME
    least = scores.energy[front[0]]
    for place in range(len(front)):
        least = min(least, scores.energy[front[place]])
    return least >> TARDINESS_SHIFT


@inline
def counts(scores: Scores, slot: int, lateness: int) -> bool:
    return lateness == ON_TIME or scores.energy[slot] >> TARDINESS_SHIFT == lateness


@inline
def first_score(scores: Scores, slot: int) -> int:
    """As if the schedule were on time."""
    score = scores.makespan[slot]
    return score - LATE if score >= LATE else score
