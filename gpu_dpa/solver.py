"""The entry to a search, for Python."""

from collections.abc import Iterable

from gpu_dpa.algorithms import DEFAULT_ALGORITHM
from gpu_dpa.formats.result_json import ResultSource
from gpu_dpa.instance import Instance, checked_instance
from gpu_dpa.result import Result
from gpu_dpa.search import complete_settings, search
from gpu_dpa.selfcheck import trusted_backend
from gpu_dpa.settings import checked_settings


def solve(
    instance: Instance,
    *,
    algorithm: str = DEFAULT_ALGORITHM,
    backend: str = "auto",
    population: int | None = None,
    generations: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    device: int | None = None,
    front_size: int | None = None,
    deadline: float | None = None,
    warm_start: ResultSource | None = None,
    without: str | Iterable[str] = (),
) -> Result:
    """Search for the trade-off between makespan and energy.

    Args:
        algorithm: `"dpa-plus"`, or `"dpa"`, the paper's dual-population algorithm.
        backend: `"cuda"`, `"cpu"`, or `"auto"` for CUDA where it works. The result says which.
        population: the algorithm's own if absent.
        generations: if absent, as many as fit in the time limit, or else the algorithm's own.
        time_limit: in seconds, compilation left out. The first limit reached ends the run.
        seed: drawn if absent, and recorded in the result. The same seed and generations give the
            same front on every back end and thread count.
        threads: for the CPU; all cores if absent.
        device: the number of a GPU; CuPy's current one if absent.
        front_size: thin the front evenly to this many points; 200 for `dpa-plus` if absent.
        deadline: seek only the least energy with at most this makespan. The front is that one
            schedule, or the fastest found if none meets it: see `Result.deadline_met`.
        warm_start: an earlier result of this instance, or its file, to go on from.
        without: strategies of DPA to switch off, for an ablation.

    >>> import gpu_dpa
    >>> result = solve(gpu_dpa.read("20_5_2"), backend="cpu", generations=10, seed=1)
    >>> result.objectives.shape == (len(result.front), 2)
    True
    """
    settings = checked_settings(
        checked_instance(instance),
        algorithm=algorithm,
        seed=seed,
        population=population,
        generations=generations,
        time_limit=time_limit,
        without=without,
        front_size=front_size,
        deadline=deadline,
        warm_start=warm_start,
    )
    engine = trusted_backend(settings.algorithm, backend, threads, device)
    return search(instance, complete_settings(settings, instance, engine), engine)
