"""The scratch of the beam search. toolkit/parts.py says how scratch is declared."""

from typing import NamedTuple

from cpu_fallback.bundles import ExpandBeams, FinishBeams, StartBeams
from cpu_fallback.common.scratch import row_words
from cpu_fallback.toolkit.parts import Ints, Shorts

SHARD = 32
CLASSES = 16
OFFERS = CLASSES * SHARD


class StartScratch(NamedTuple):
    free: Ints  # [machine]: when its last operation ends


def start_beams_scratch(step: StartBeams, lanes: int) -> StartScratch:
    return StartScratch(free=step.tables.machines)


class Shard(NamedTuple):
    """The nodes that a thread is expanding."""

    offers: Ints  # [class][node]: the keys among which it selects
    sources: Ints  # [class]: the shard from which those keys come
    parents: Ints  # [node]
    jobs: Ints  # [node]: the job that it adds to its parent
    bases: Ints  # [node]: the part of the guide that all of its children share
    best_scores: Shorts  # [class][node]: of its best child
    best_jobs: Shorts  # [class][node]: the job that this child adds
    # In the next three, the machines count from the end that is extended next.
    gaps: Shorts  # [machine][node]: its completion less that of the machine before, if there is one
    idle_weights: Shorts  # [machine][node]
    work_weights: Shorts  # [machine][node]
    placed: Shorts  # [job // 16][node]: a bit for each job
    # The rest are for as many nodes as a vector has lanes.
    words: Ints  # [word][lane]
    weights: Ints  # [factory][machine][lane]: the bounds, and then their shares of the maximum
    row: Ints  # [machine][lane]: the durations of the job that was added


def expand_beams_scratch(step: ExpandBeams, lanes: int) -> Shard:
    """A node has more words than its factories have machines."""
    beams, by_machine = step.beams, step.tables.machines * SHARD
    return Shard(
        offers=OFFERS,
        sources=CLASSES,
        parents=SHARD,
        jobs=SHARD,
        bases=SHARD,
        best_scores=OFFERS,
        best_jobs=OFFERS,
        gaps=by_machine,
        idle_weights=by_machine,
        work_weights=by_machine,
        placed=2 * (beams.capacity // 32 + 1) * SHARD,
        words=beams.node_words * lanes,
        weights=beams.node_words * lanes,
        row=row_words(step.tables, lanes),
    )


class FinishScratch(NamedTuple):
    jobs: Ints  # [a job's number in the beam]: its number in the instance


def finish_beams_scratch(step: FinishBeams, lanes: int) -> FinishScratch:
    return FinishScratch(jobs=step.beams.capacity)
