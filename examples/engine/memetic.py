"""A memetic algorithm that learns which local search to use.

    gpu-dpa solve 20_10_2 --algorithm memetic.py:search

Each generation breeds as NSGA-II does, and also gives a copy of each parent one local search.
A search is drawn in proportion to how often its recent results survived: probability matching.
"""

from gpu_dpa import Engine, Population, Run

MOVES = 4  # insert, swap, transfer and speed-up
LEAST_SHARE = 0.05  # of each move, so that one which fell behind is still tried
SAVE_ENERGY_AFTER = 0.8


def search(engine: Engine, parents: Population | None, run: Run, memory: float = 0.9) -> Population:
    xp, size, state = engine.xp, run.population_size, run.state
    if parents is None:
        state["tried"], state["survived"] = xp.ones(MOVES), xp.ones(MOVES)
        return engine.start(size, "dpa")

    children = engine.crossover(parents, engine.tournament(parents, (size // 2, 2)))
    engine.mutate(children, rate=0.2)

    # A roulette wheel: each move has a stretch of the numbers from 0 to 1.
    success = state["survived"] / state["tried"] + 1e-9
    shares = LEAST_SHARE + (1 - MOVES * LEAST_SHARE) * success / sum(success)
    spins, moves, edge = engine.random(size), xp.zeros(size, int), 0.0
    for share in shares[:-1]:
        edge = edge + share
        moves += spins >= edge
    neighbours = engine.join(parents)
    engine.local_search(neighbours, moves)
    if run.share > SAVE_ENERGY_AFTER:
        engine.adjust_speeds(neighbours, slowing=1)

    everyone = engine.join(parents, neighbours, children)
    best = engine.rank(everyone).order[:size]
    survives = xp.zeros(len(everyone), bool)
    survives[best] = True
    uses = moves == xp.arange(MOVES)[:, None]  # (MOVES, size)
    state["tried"] = memory * state["tried"] + uses.sum(axis=1)
    state["survived"] = memory * state["survived"] + (uses & survives[size : 2 * size]).sum(axis=1)
    return engine.take(everyone, best)
