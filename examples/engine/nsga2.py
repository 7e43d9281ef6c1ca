"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), from the engine's parts.

gpu-dpa solve 20_10_2 --algorithm nsga2.py:search
"""

from gpu_dpa import Engine, Population, Run


def search(
    engine: Engine, parents: Population | None, run: Run, mutation_rate: float = 0.2
) -> Population:
    """Make one generation. There are no parents at the start."""
    if parents is None:
        return engine.start(run.population_size, "mixed")

    pairs = engine.tournament(parents, (run.population_size // 2, 2))
    children = engine.crossover(parents, pairs)
    engine.mutate(children, rate=mutation_rate)
    engine.evaluate(children)
    return engine.survivors(parents, children, size=run.population_size)
