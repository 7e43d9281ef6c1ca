"""The paper's dual-population algorithm, from the engine's parts.

    gpu-dpa solve 20_10_2 --algorithm dpa.py:search

The population is kept best first, and its leading rows are the elite. The elite's size is an array
like any other, so no generation waits for a GPU.
"""

from typing import Any

from gpu_dpa import Engine, Population, Run

FIRST_GUIDE, LAST_GUIDE = 0.2, 0.8  # the chance that an individual does not cross
ADJUST_SPEEDS_AFTER = 0.9


def search(engine: Engine, parents: Population | None, run: Run) -> Population:
    xp, size = engine.xp, run.population_size
    if parents is None:
        run.state["elite"] = xp.asarray(size // 2)
        return engine.survivors(engine.start(size, "dpa"), size=size)

    # Each individual crosses with a member of the elite other than itself, or else goes alone.
    elite, rows = run.state["elite"], xp.arange(size)
    in_elite = rows < elite
    coin, choice = engine.random((2, size))
    crosses = coin >= FIRST_GUIDE + (LAST_GUIDE - FIRST_GUIDE) * run.share
    mates = (choice * (elite - in_elite)).astype(int)
    mates += in_elite & (mates >= rows)
    children = engine.crossover(parents, xp.stack([rows, mates], axis=1), where=crosses)

    # One that goes alone has a single child. Its second is a mere copy, which costs no evaluation.
    parent, is_second = xp.divmod(xp.arange(2 * size), 2)
    alone = ~crosses[parent] & (is_second == 0)
    engine.local_search(children, where=alone & in_elite[parent])
    engine.mutate(children, where=alone & ~in_elite[parent])
    if run.share > ADJUST_SPEEDS_AFTER:
        engine.adjust_speeds(children, where=alone | crosses[parent])

    everyone = engine.join(parents, children)
    best = engine.rank(everyone).order[:size]
    run.state["elite"] = resized(xp, elite, best, size)
    return engine.take(everyone, best)


def resized(xp: Any, elite: Any, survivors: Any, size: int) -> Any:
    """Grow by 5% the part whose children survived more often. Each part keeps at least 20%."""
    from_elite = ((survivors >= size) & (survivors < size + 2 * elite)).sum()
    from_others = (survivors >= size + 2 * elite).sum()
    advantage = from_elite * (size - elite) - from_others * elite
    change, least = max(1, round(size / 20)), -(-size // 5)
    return xp.clip(elite + change * xp.sign(advantage), least, size - least)
