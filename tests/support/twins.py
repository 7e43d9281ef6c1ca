"""Hold two back ends to each other."""

from gpu_dpa.algorithms.candidates import candidates_of
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.diagnostics.twins import Twins
from gpu_dpa.run.objectives import true_objectives
from gpu_dpa.run.search import complete_settings, search


def compare_steps(twin, instance, algorithm="dpa", seed=3, **options):
    """Run a search on the CPU and on `twin`, step by step. Return the names of its steps.

    A search seldom needs `Evaluate`, so its front is then compared by that step too.
    """
    twins = Twins(twin)
    settings = complete_settings(Settings(algorithm, seed, **options), instance, twins)
    result, names = search(instance, settings, twins), set(twins.compared)
    found = candidates_of(result.front)
    objectives = true_objectives(twins, instance, *found, objective=result.objective).against(
        result.objective
    )
    assert objectives.tolist() == result.objectives.tolist()
    return names


def front_of(result):
    """All of a front, in a form that `==` compares exactly."""
    return [(s.makespan, s.energy, s.sequences, s.speed_levels.tobytes()) for s in result.front]
