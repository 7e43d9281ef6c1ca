"""The true objectives of a batch of schedules."""

import weakref
from typing import Any

import numpy as np

from gpu_dpa import steps
from gpu_dpa.arrays import Array, Genes, RealTables, read_only
from gpu_dpa.backends import Backend, open_backend
from gpu_dpa.errors import InputError
from gpu_dpa.fixed_point import FixedPoint, to_fixed_point
from gpu_dpa.instance import Instance, checked_instance

# An algorithm built on `evaluate` calls it in a loop, so the tables stay as long as the instance.
_prepared: weakref.WeakKeyDictionary[Instance, dict[object, tuple[FixedPoint, RealTables | None]]]
_prepared = weakref.WeakKeyDictionary()


def evaluate(
    instance: Instance,
    order: Array,
    factory: Array,
    speed: Array,
    *,
    backend: str = "auto",
    threads: int | None = None,
) -> Array:
    """Return the makespan and energy of `P` schedules, as a `(P, 2)` array of float64.

    Args:
        order: `(P, jobs)`, permutations. Each factory runs its jobs in this order.
        factory: `(P, jobs)`, the factory of each job.
        speed: `(P, jobs, machines)`, the speed level of each job on each machine.
        backend: `"auto"`, `"cpu"` or `"cuda"`.
        threads: for the CPU; all cores if absent.

    Any integer dtype and layout will do; C-contiguous int32, uint8 and uint8 need no copy. CuPy
    arrays give a CuPy array. A value out of range raises `InputError`, which is a `ValueError`.

    >>> shop = Instance([[[3, 2], [1, 4]]], speeds=[1, 2])
    >>> evaluate(shop, [[1, 0]], [[0, 0]], [[[0, 0], [0, 1]]], backend="cpu").tolist()
    [[6.0, 29.0]]
    """
    instance = checked_instance(instance)
    order = _integer_array("order", order, (None, instance.jobs))
    factory = _integer_array("factory", factory, (len(order), instance.jobs))
    speed = _integer_array("speed", speed, (len(order), instance.jobs, instance.machines))
    engine = open_backend(backend, threads)
    objectives = true_objectives(engine, instance, order, factory, speed)
    if any(map(_is_cupy, (order, factory, speed))):
        import cupy

        return cupy.asarray(objectives)
    return engine.download(objectives)


def true_objectives(
    backend: Backend, instance: Instance, order: Array, factory: Array, speed: Array
) -> Array:
    """As `evaluate`, for arrays of the right shapes. The answer stays on the back end."""
    rows, operations = len(order), instance.jobs * instance.machines
    genes = Genes(
        _upload_as(backend, order, np.int32),
        _upload_as(backend, factory, np.uint8),
        _upload_as(backend, speed, np.uint8).reshape(rows, operations),
        stride=operations,
    )
    objectives, invalid = backend.zeros((rows, 2), np.float64), backend.zeros(1, np.int32)
    fixed, real = _tables_on(backend, instance, getattr(invalid.device, "id", "cpu"))
    if real is None:
        backend.run(steps.Evaluate(fixed.tables, fixed.units, genes, objectives, invalid))
    else:
        backend.run(steps.Measure(fixed.tables, real, genes, objectives, invalid))
    if backend.download(invalid)[0]:
        row = int(np.isnan(backend.download(objectives)[:, 0]).argmax())
        raise _fault_in(instance, row, *(_on_host(array[row]) for array in (order, factory, speed)))
    return objectives


def _tables_on(
    backend: Backend, instance: Instance, device: object
) -> tuple[FixedPoint, RealTables | None]:
    """The integer tables, and the user's own numbers too where the integers are rounded."""
    by_device = _prepared.setdefault(instance, {})
    if device not in by_device:
        fixed, real = to_fixed_point(instance), None
        if not fixed.exact:
            numbers = (np.array(getattr(instance, name), order="C") for name in RealTables._fields)
            real = backend.upload_all(RealTables(*numbers))
        by_device[device] = fixed._replace(tables=backend.upload_all(fixed.tables)), real
    return by_device[device]


def _integer_array(what: str, value: Any, shape: tuple[int | None, ...]) -> Array:
    try:
        array = value if _is_cupy(value) else np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a rectangular array of integers: {error}") from None
    if array.dtype.kind not in "iu":
        raise InputError(f"{what} must hold integers, not {array.dtype}")
    if array.shape[1:] != shape[1:] or shape[0] not in (None, len(array)):
        wanted = ", ".join("P" if size is None else str(size) for size in shape)
        raise InputError(f"{what} must have shape ({wanted}), not {array.shape}")
    return array


def _upload_as(backend: Backend, array: Array, dtype: type[np.integer]) -> Array:
    if array.dtype != dtype:
        # A cast would wrap 256 round to 0, so what does not fit becomes a value that is invalid.
        narrow = array.astype(dtype, order="C")
        array = np.where(narrow == array, narrow, dtype(np.iinfo(dtype).max))
    array = backend.upload(array)
    # numba would compile once for arrays that can be written, and again for those that cannot.
    return array if _is_cupy(array) else read_only(array)


def _fault_in(
    instance: Instance, row: int, order: Array, factory: Array, speed: Array
) -> InputError:
    for what, values, count in (
        ("order", order, instance.jobs),
        ("factory", factory, instance.factories),
        ("speed", speed, instance.levels),
    ):
        for index in np.argwhere((values < 0) | (values >= count))[:1].tolist():
            return InputError(
                f"{what}{[row, *index]} is {values[tuple(index)]}, "
                f"but must be from 0 to {count - 1}"
            )
    repeats = np.bincount(order.astype(np.int64), minlength=instance.jobs)
    return InputError(
        f"order[{row}] must hold each job once, "
        f"but repeats job {repeats.argmax()} and lacks job {repeats.argmin()}"
    )


def _is_cupy(value: object) -> bool:
    return type(value).__module__.partition(".")[0] == "cupy"


def _on_host(array: Array) -> Array:
    return array.get() if _is_cupy(array) else array
