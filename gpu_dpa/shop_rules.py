"""Check the optional rules of a shop: set-ups, dates, and what each factory and machine can do.

A user writes None for an operation, a job or a speed that does not exist. An instance holds a zero
there, and a mask beside it, so that sums and maxima need no special case.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.limits import MAX_JOBS, MAX_TIMES
from gpu_dpa.validation import as_list, entry_name, number_array, read_only, with_zeros

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

NO_FAMILY = -1  # of a machine that is set up for nothing
LATENESS_TOLERANCE = 1e-9  # of the makespan: sums of floats may pass a date that they truly meet


class Names(NamedTuple):
    """Those that the user gave, for messages."""

    factories: Sequence[str] | None
    jobs: Sequence[str] | None
    machines: Sequence[str] | None

    def job(self, job: int) -> str:
        return _label("job", self.jobs, job)

    def factory(self, factory: int) -> str:
        return _label("factory", self.factories, factory)

    def machine(self, machine: int) -> str:
        return _label("machine", self.machines, machine)


def _label(kind: str, names: Sequence[str] | None, index: int) -> str:
    return f"{kind} {names[index]!r}" if names else f"{kind} {index + 1}"


def is_late(tardiness: Any, makespan: Any) -> Any:
    """For numbers or arrays."""
    return tardiness > LATENESS_TOLERANCE * makespan


def without_null_rows(times: Any) -> tuple[Any, list[tuple[int, int]]]:
    """The times with a row of zeros for each row that is None, and the places of those rows."""
    if not isinstance(times, list | tuple) or not all(isinstance(x, list | tuple) for x in times):
        return times, []
    places = [(f, job) for f, rows in enumerate(times) for job, x in enumerate(rows) if x is None]
    if not places:
        return times, []
    first = as_list(next((row for rows in times for row in rows if row is not None), [0]))
    zeros = [0] * len(first) if isinstance(first, list | tuple) else 0
    return [[zeros if row is None else row for row in rows] for rows in times], places


def checked_mask(what: str, value: object, shape: tuple[int, ...], *, usual: bool) -> Mask:
    """A mask that can be written. Where the user gave none, it is `usual` throughout."""
    if value is None:
        return np.full(shape, usual)
    try:
        mask = np.array(value)
    except ValueError:  # its rows differ in length
        mask = np.array([])
    if mask.dtype != bool or mask.shape != shape:
        raise InputError(f"{what} must hold True or False, and have shape {list(shape)}")
    return mask


def unless_usual(mask: Mask, *, usual: bool) -> Mask | None:
    return None if (mask == usual).all() else read_only(mask)


def check_routes(skipped: Mask, eligible: Mask, has_speed: Mask, names: Names) -> None:
    """Every job needs a factory and an operation there, and a machine that is visited a speed."""
    for job in np.flatnonzero(~eligible.any(axis=0))[:1]:
        raise InputError(f"no factory can make {names.job(job)}: give its times in at least one")
    for factory, job in np.argwhere(eligible & skipped.all(axis=2))[:1]:
        raise InputError(
            f"{names.job(job)} skips every machine of {names.factory(factory)}: give it an "
            f"operation, or make times[{factory}][{job}] one null if that factory cannot make it"
        )
    for factory, machine in np.argwhere(~has_speed.any(axis=2)):
        if (eligible[factory] & ~skipped[factory, :, machine]).any():
            raise InputError(
                f"{names.machine(machine)} of {names.factory(factory)} has no speed: "
                "give its processing power at one speed or more"
            )


def checked_dates(what: str, value: object, jobs: int, absent: float) -> Floats | None:
    """A date for each job. `absent` stands for None, and may be given in its place."""
    if value is None:
        return None
    value = as_list(value)
    if not isinstance(value, list | tuple) or len(value) != jobs:
        raise InputError(f"{what} must be a list of {jobs}, with a number or null for each job")
    dates = [None if isinstance(date, float) and date == absent else date for date in value]
    numbers, is_absent = with_zeros(what, dates)
    if numbers.ndim != 1:
        raise InputError(f"{what} must hold one number or null for each job, and no lists")
    return read_only(np.where(is_absent, absent, numbers))


def checked_weights(value: object, jobs: int, names: Names) -> Floats | None:
    if value is None:
        return None
    weights = number_array("weights", value)
    if weights.shape != (jobs,):
        raise InputError(f"weights must be a list of {jobs} numbers, one for each job")
    if not weights.all():
        raise InputError(f"the weight of {names.job(int(weights.argmin()))} must be above 0")
    return None if (weights == 1).all() else weights


def checked_families(value: object, jobs: int) -> NDArray[np.int64] | None:
    if value is None:
        return None
    families = number_array("families", value, most=MAX_JOBS)
    if families.shape != (jobs,) or (families % 1).any():
        raise InputError(f"families must be a list of {jobs} whole numbers, one for each job")
    return read_only(families.astype(np.int64))


def family_count(families: NDArray[np.int64] | None, setups: Floats | None, jobs: int) -> int:
    if setups is not None:
        return int(setups.shape[-1])
    return jobs if families is None else int(families.max()) + 1


def by_machine(what: str, value: object, shape: tuple[int, int]) -> tuple[Floats, Mask]:
    """From one value, one for each machine, or one for each of both. The mask marks the nulls."""
    values, is_null = with_zeros(what, value)
    if values.shape not in (shape, shape[1:], ()):
        raise InputError(
            f"{what} has shape {list(values.shape)}, but must be one value, a list of {shape[1]} "
            f"(one for each machine), or {shape[0]} such lists (one for each factory)"
        )
    return np.broadcast_to(values, shape), np.broadcast_to(is_null, shape)


def checked_ready(value: object, shape: tuple[int, int]) -> Floats | None:
    ready = None if value is None else by_machine("machine_ready", value, shape)[0]
    return ready if ready is not None and ready.any() else None


def checked_blocking(value: object, shape: tuple[int, int]) -> Mask | None:
    if value is None:
        return None

    def as_number(flag: Any) -> int:
        if flag is not None and not isinstance(flag, bool | np.bool_):
            raise InputError(f"blocking must hold true or false, not {flag!r:.40}")
        return int(bool(flag))

    flags = by_machine("blocking", _mapped(value, as_number), shape)[0]
    return unless_usual(flags > 0, usual=False)


def checked_waits(value: object, shape: tuple[int, int]) -> Floats | None:
    """Infinity stands for None, and may be given in its place."""
    if value is None:
        return None
    value = _mapped(value, lambda x: None if isinstance(x, float) and x == np.inf else x)
    waits, is_null = by_machine("max_waits", value, shape)
    return None if is_null.all() else read_only(np.where(is_null, np.inf, waits))


def _mapped(value: object, change: Callable[[Any], Any], depth: int = 2) -> Any:
    value = as_list(value)
    if depth and isinstance(value, list | tuple):
        return [_mapped(each, change, depth - 1) for each in value]
    return change(value)


def checked_initial_families(
    value: object, setups: Floats | None, shape: tuple[int, int], names: Names
) -> NDArray[np.int64] | None:
    if value is None:
        return None
    if isinstance(value, np.ndarray) and value.dtype.kind == "i":  # as an instance holds them
        value = np.ma.masked_equal(value, NO_FAMILY).tolist()
    families, is_null = by_machine("initial_families", value, shape)
    count = MAX_JOBS if setups is None else setups.shape[-1]
    for place in np.argwhere((families % 1 > 0) | (families >= count))[:1].tolist():
        raise InputError(
            f"initial_families gives {_machine_at(names, place)} the family "
            f"{families[tuple(place)]:g}, but the families are 0 to {count - 1}"
        )
    if is_null.all():
        return None
    return read_only(np.where(is_null, NO_FAMILY, families).astype(np.int64))


def checked_setups(
    value: object, families: NDArray[np.int64] | None, shape: tuple[int, ...], names: Names
) -> Floats | None:
    """`(factories, machines, from, to)`. Factories with the same set-ups share their memory."""
    if value is None:
        return None
    factories, jobs, machines = shape
    _check_matrix_sizes(value, jobs if families is None else None, names)
    if isinstance(value, np.ndarray) and value.ndim == 4 and len(value) == factories:
        value = value[0] if value.strides[0] == 0 else value  # another instance's, which it shares
    setups = number_array("setup_times", value, least=-np.inf, depth=4)
    size = setups.shape[-1] if setups.ndim else 0
    whole = factories, machines, size, size
    if setups.shape not in (whole, whole[1:]):
        raise InputError(
            f"setup_times has shape {list(setups.shape)}, but must be a square matrix for each of "
            f"the {machines} machines: [machines][from][to], or [factories][machines][from][to]"
        )
    if setups.size > MAX_TIMES:
        raise InputError(f"{setups.size:,} set-up times is over the limit of {MAX_TIMES:,}")
    for *factory, machine, before, after in np.argwhere(setups < 0)[:1].tolist():
        index = *factory, machine, before, after
        raise InputError(
            f"{_machine_at(names, index[:-2])} has a negative set-up: "
            f"{entry_name('setup_times', index)} is {setups[index]:g}"
        )
    if families is not None and families.max() >= size:
        raise InputError(
            f"{names.job(int(families.argmax()))} is of family {families.max()}, but each "
            f"machine's matrix in setup_times has only the families 0 to {size - 1}"
        )
    if setups.ndim == 4 and (setups == setups[0]).all():
        setups = read_only(setups[0].copy())
    return np.broadcast_to(setups, whole)


def _check_matrix_sizes(value: Any, jobs: int | None, names: Names) -> None:
    """Name the machine whose matrix is wrong. Other faults of shape are left to `number_array`."""

    def is_list(item: Any) -> bool:
        return isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0

    def depth(item: Any, most: int = 5) -> int:
        return 1 + depth(item[0], most - 1) if most and is_list(item) and len(item) else 0

    matrices: list[tuple[tuple[int, ...], Any]]
    if depth(value) == 3:
        matrices = [((machine,), matrix) for machine, matrix in enumerate(value)]
    elif depth(value) == 4 and all(map(is_list, value)):
        matrices = [((f, j), x) for f, own in enumerate(value) for j, x in enumerate(own)]
    else:
        return
    size = jobs or len(matrices[0][1])
    for index, matrix in matrices:
        sizes = [len(x) if is_list(x) else 0 for x in (matrix, *matrix)] if is_list(matrix) else [0]
        if set(sizes) != {size}:
            each = "job, since no families are given" if jobs else "family"
            raise InputError(
                f"the matrix in setup_times for {_machine_at(names, index)} must have {size} rows "
                f"of {size}: a row and a column for each {each}"
            )


def _machine_at(names: Names, index: Sequence[int]) -> str:
    """`index` is a machine, or a factory and a machine. Either may be one too many."""
    try:
        return " of ".join([names.machine(index[-1]), *map(names.factory, index[:-1])])
    except IndexError:
        return _machine_at(Names(None, None, None), index)
