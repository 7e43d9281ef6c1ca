"""Choose the back end for a piece of work: one that can be trusted, and for `auto` the faster."""

from collections.abc import Callable
from typing import NamedTuple

from gpu_dpa.algorithms import algorithm_named, algorithm_of
from gpu_dpa.algorithms.settings import ENGINE, Settings
from gpu_dpa.backends import Backend, on_cpu, open_backend
from gpu_dpa.diagnostics import selfcheck
from gpu_dpa.diagnostics.comparison import EVALUATE
from gpu_dpa.diagnostics.speedup import speedup_of
from gpu_dpa.errors import BackendError
from gpu_dpa.instance import Instance
from gpu_dpa.objective import MAKESPAN
from gpu_dpa.run.memory import TooLargeError

LIKE_A_USERS_ALGORITHM = "nsga2"


class Request(NamedTuple):
    """What the user asked for."""

    backend: str
    threads: int | None
    device: int | None
    tell: Callable[[str], None] = lambda _: None

    @property
    def is_open(self) -> bool:
        """Whether it leaves the choice to us."""
        return self.backend == "auto" and self.device is None


def backend_for_search(instance: Instance, settings: Settings, request: Request) -> Backend:
    """Under a time limit each back end may choose its population, so count individuals a second."""
    algorithm = algorithm_of(settings, instance)

    def population(backend: Backend) -> int:
        return settings.population or algorithm.population_for(instance, settings, backend)

    return _faster(settings.use, instance, population, request, settings.goal)


def backend_for_evaluation(
    instance: Instance, rows: int, request: Request, objective: str = MAKESPAN
) -> Backend:
    return _faster(EVALUATE, instance, lambda _: rows, request, objective)


def trusted_backend(
    use: str, instance: Instance, request: Request, objective: str = MAKESPAN
) -> Backend:
    """Open a back end for `evaluate` or an algorithm. A GPU gets the short check on first use."""
    if use not in (EVALUATE, ENGINE):
        algorithm_named(use)
    backend = open_backend(request.backend, request.threads, request.device)
    if backend.name != "cuda":
        return backend
    fault = selfcheck.fault_of(use, backend, instance, objective, request.tell)
    if not fault:
        return backend
    problem = f"this GPU failed its check ({fault}); {selfcheck.REMEDY}"
    if request.is_open:
        return on_cpu(request.threads, problem)
    raise BackendError(f"the CUDA back end cannot run: {problem}")


def _faster(
    use: str,
    instance: Instance,
    population: Callable[[Backend], int],
    request: Request,
    objective: str,
) -> Backend:
    gpu = trusted_backend(use, instance, request, objective)
    if gpu.name != "cuda" or not request.is_open:
        return gpu
    cpu = on_cpu(request.threads)
    try:
        timed = LIKE_A_USERS_ALGORITHM if use == ENGINE else use
        speedup = speedup_of(gpu, cpu, timed, instance, population, request.tell, objective)
    except (BackendError, TooLargeError, MemoryError) as error:
        return on_cpu(request.threads, str(error))

    chosen, other = (gpu, cpu) if speedup > 1 else (cpu, gpu)
    times = max(speedup, 1 / speedup)
    chosen.reason = f"measured {times:,.1f} times as fast as {other.description}, at this size"
    return chosen
