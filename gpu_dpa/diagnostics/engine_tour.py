"""Call every operation of an engine, so that a GPU can be held to the CPU on all of them."""

import numpy as np

from gpu_dpa.backends import Backend
from gpu_dpa.engine.engine import engine_on
from gpu_dpa.engine.user_algorithm import UserAlgorithm
from gpu_dpa.instance import Instance


def tour_engine(instance: Instance, backend: Backend, size: int, objective: str) -> None:
    """The back end must hold NumPy's arrays."""
    engine = engine_on(instance, backend, seed=1, objective=objective)
    backend.prepare(UserAlgorithm.step_types, size, engine._tables.switches)
    start = engine.start(size, "dpa")
    parents = engine.population(start.order, start.factory, start.speed)
    engine.fit_speeds(parents, 1.2 * parents.objectives[:, 0], sweeps=2)
    children = engine.crossover(parents, engine.tournament(parents, (size, 2)), rate=0.8)
    engine.local_search(children, where=engine.random(2 * size) < 0.8)
    engine.mutate(children, rate=0.5)
    engine.adjust_speeds(children, rate=0.5)

    jobs = (engine.random((2 * size, 2)) * instance.jobs).astype(int)
    prices = engine.insertion_prices(children, jobs[:, 0], absent=jobs[:, 1:])
    place = np.divmod(prices.reshape(2 * size, -1).argmin(axis=1), instance.jobs)
    engine.insert(children, jobs[:, 0], *place, absent=jobs[:, 1:])

    survivors = engine.survivors(parents, children, size=size)
    flow_time = engine.timing(survivors).completion[:, :, -1].sum(axis=1)
    ranks = engine.rank(
        survivors,
        objectives=np.stack([flow_time + survivors.tardiness, survivors.objectives[:, 1]], 1),
    )
    engine.take(survivors, ranks.order)
