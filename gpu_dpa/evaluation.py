"""Score a user's own schedules."""

from typing import Any

import numpy as np

from gpu_dpa.backend_choice import Request, backend_for_evaluation
from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance, checked_instance
from gpu_dpa.run.objectives import is_cupy, true_objectives
from gpu_dpa.steps.arrays import Array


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
) -> Array:
    """Return the makespan and energy of `P` schedules, as a `(P, 2)` array of float64.

    Args:
        order: `(P, jobs)`, permutations. Each factory runs its jobs in this order.
        factory: `(P, jobs)`, the factory of each job.
        speed: `(P, jobs, machines)`, the speed level of each job on each machine.
        backend: `"auto"`, `"cpu"` or `"cuda"`.
        threads: for the CPU; all cores if absent.
        device: the number of a GPU. If absent, that of the arrays, or else CuPy's current one.
        return_tardiness: return a pair, of that array and a `(P,)` array of total tardiness.

    Any integer dtype and layout will do; C-contiguous int32, uint8 and uint8 need no copy. CuPy
    arrays give a CuPy array. A value out of range raises `InputError`, which is a `ValueError`. So
    does a factory that cannot make its job, or a speed that its machine lacks.

    >>> shop = Instance([[[3, 2], [1, 4]]], speeds=[1, 2])
    >>> evaluate(shop, [[1, 0]], [[0, 0]], [[[0, 0], [0, 1]]], backend="cpu").tolist()
    [[6.0, 29.0]]
    """
    instance = checked_instance(instance)
    order = _integer_array("order", order, (None, instance.jobs))
    factory = _integer_array("factory", factory, (len(order), instance.jobs))
    speed = _integer_array("speed", speed, (len(order), instance.jobs, instance.machines))
    on_gpu = [array for array in (order, factory, speed) if is_cupy(array)]
    if on_gpu and device is None and backend != "cpu":
        device = on_gpu[0].device.id
    engine = backend_for_evaluation(instance, len(order), Request(backend, threads, device))
    with engine.active():
        objectives, tardiness = true_objectives(engine, instance, order, factory, speed)
        fetch = engine.download
        if on_gpu:
            from cupy import asarray as fetch  # type: ignore[no-redef]
        return (fetch(objectives), fetch(tardiness)) if return_tardiness else fetch(objectives)


def _integer_array(what: str, value: Any, shape: tuple[int | None, ...]) -> Array:
    try:
        array = value if is_cupy(value) else np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a rectangular array of integers: {error}") from None
    if array.dtype.kind not in "iu":
        raise InputError(f"{what} must hold integers, not {array.dtype}")
    if array.shape[1:] != shape[1:] or shape[0] not in (None, len(array)):
        wanted = ", ".join("P" if size is None else str(size) for size in shape)
        raise InputError(f"{what} must have shape ({wanted}), not {array.shape}")
    return array
