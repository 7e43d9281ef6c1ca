"""Score a user's own schedules."""

import numpy as np

from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backend_choice import Request, backend_for_evaluation
from gpu_dpa.backends import on_cpu
from gpu_dpa.errors import InputError, whole_number
from gpu_dpa.instance import Instance, checked_instance
from gpu_dpa.interchange import is_cupy, on_host
from gpu_dpa.limits import MAX_GENERATIONS, MAX_SEED
from gpu_dpa.objective import MAKESPAN, checked_objective
from gpu_dpa.result import Result, points_of
from gpu_dpa.run.front import final_front
from gpu_dpa.run.history import one_moment
from gpu_dpa.run.objectives import checked_schedules, true_objectives
from gpu_dpa.steps.arrays import Array
from gpu_dpa.validation import number_array, text


def evaluate(
    instance: Instance,
    order: Array,
    factory: Array,
    speed: Array,
    *,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    return_tardiness: bool = False,
    objective: str = MAKESPAN,
) -> Array:
    """Return the makespan and energy of `P` schedules, as a `(P, 2)` array of float64.

    Args:
        order: `(P, jobs)`, permutations. Each factory runs its jobs in this order.
        factory: `(P, jobs)`, the factory of each job.
        speed: `(P, jobs, machines)`, the speed level of each job on each machine.
        backend: `"auto"`, `"cpu"` or `"cuda"`.
        threads: for the CPU; all cores if absent.
        device: the number of a GPU. If absent, that of the arrays, or else CuPy's current one.
        return_tardiness: return a pair, of that array and a `(P,)` array of weighted tardiness.
        objective: `"tardiness"` or `"flow_time"` puts that weighted sum in the makespan's place.

    Any integer dtype and layout will do; C-contiguous int32, uint8 and uint8 need no copy. So will
    any array that has DLPack or `__cuda_array_interface__`, such as a PyTorch tensor. Arrays on a
    GPU give a CuPy array, which has both. A value out of range raises `InputError`, which is a
    `ValueError`. So does a factory that cannot make its job, or a speed that its machine lacks.

    >>> shop = Instance([[[3, 2], [1, 4]]], speeds=[1, 2])
    >>> evaluate(shop, [[1, 0]], [[0, 0]], [[[0, 0], [0, 1]]], backend="cpu").tolist()
    [[6.0, 29.0]]
    """
    objective = checked_objective(objective, checked_instance(instance))
    order, factory, speed = checked_schedules(instance, order, factory, speed)
    on_gpu = [array for array in (order, factory, speed) if is_cupy(array)]
    if on_gpu and device is None and backend != "cpu":
        device = on_gpu[0].device.id
    chosen = backend_for_evaluation(
        instance, len(order), Request(backend, threads, device), objective
    )
    with chosen.active():
        measures = true_objectives(chosen, instance, order, factory, speed, objective=objective)
        objectives, tardiness = measures.against(objective), measures.tardiness
        fetch = chosen.download
        if on_gpu:
            from cupy import asarray as fetch  # type: ignore[no-redef]
        return (fetch(objectives), fetch(tardiness)) if return_tardiness else fetch(objectives)


def make_result(
    instance: Instance,
    order: Array,
    factory: Array,
    speed: Array,
    *,
    objective: str = MAKESPAN,
    algorithm: str = "own",
    seed: int = 0,
    generations: int = 0,
    evaluations: int = 0,
    search_seconds: float = 0.0,
) -> Result:
    """Make a `Result` of your own schedules: check them, score them, and keep their front.

    The arrays and the objective are as for `evaluate`. The rest is only recorded, with 0 for what
    you leave out. The result can be saved, plotted, merged, and entered in a study.

    >>> shop = Instance([[[3, 2], [1, 4]]], speeds=[1, 2])
    >>> make_result(shop, [[1, 0], [0, 1]], [[0, 0]] * 2, np.zeros((2, 2, 2), int)).front
    (<Schedule: makespan 7, energy 20>,)
    """
    schedules = checked_schedules(checked_instance(instance), order, factory, speed)
    if not len(schedules[0]):
        raise InputError("a result needs at least one schedule")
    evaluate(instance, *map(on_host, schedules), backend="cpu")
    kinds = np.int32, np.uint8, np.uint8
    found = Candidates(*(on_host(a).astype(k) for a, k in zip(schedules, kinds, strict=True)))
    settings = Settings(
        text("algorithm", algorithm),
        whole_number("seed", seed, 0, MAX_SEED),
        objective=checked_objective(objective, instance),
    )
    front, due_dates_met = final_front(on_cpu(None), instance, found, settings)
    generations = whole_number("generations", generations, 0, MAX_GENERATIONS)
    evaluations = whole_number("evaluations", evaluations, 0, MAX_GENERATIONS)
    return Result(
        instance=instance,
        front=front,
        convergence=one_moment(points_of(front, settings.goal), generations, evaluations),
        algorithm=algorithm,
        backend="cuda" if any(map(is_cupy, schedules)) else "cpu",
        seed=settings.seed,
        population=len(found.order),
        generations=generations,
        evaluations=evaluations,
        search_seconds=float(number_array("search_seconds", search_seconds, depth=0)),
        time_limit=None,
        evaluation_limit=None,
        threads=None,
        without=(),
        front_size=None,
        deadline=None,
        warm_started=False,
        interrupted=False,
        due_dates_met=due_dates_met,
        objective=settings.goal,
    )
