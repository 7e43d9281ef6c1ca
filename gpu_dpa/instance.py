"""The problem: jobs, factories, machines, speeds and power."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_dpa import limits
from gpu_dpa.errors import InputError, one_of
from gpu_dpa.units import SECONDS_IN, WATTS_IN, checked_unit
from gpu_dpa.validation import name_list, number_array, text

IDLE_RULES = ("gaps", "makespan")
UNIT_KEYS = ("time_unit", "power_unit")
PROBLEM_KEYS = ("times", "speeds", "processing_power", "idle_power", "idle_rule")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """A distributed permutation flow shop with variable speeds. It cannot be changed.

    Args:
        times: `[factories][jobs][machines]`, the time of each operation at speed 1.
        speeds: the speed of each level. An operation takes its time over its speed.
        processing_power: `[levels]` or `[factories][machines][levels]`; `2 * speed**2` if absent.
        idle_power: a number or `[factories][machines]`.
        idle_rule: with `"gaps"` a machine idles between its first and its last operation; with
            `"makespan"`, from 0 until its factory finishes.
        time_unit: with `power_unit`, lets tables and plots show energy in kWh. Every number of
            the instance and its results stays in these units, so energy is in their product.

    >>> Instance([[[3, 2], [1, 4]]], speeds=[1, 2], name="tiny")
    <Instance 'tiny': 2 jobs, 2 machines, 1 factory, 2 speeds>
    """

    times: NDArray[np.float64]
    """`(factories, jobs, machines)`, at speed 1."""
    speeds: NDArray[np.float64]
    """`(levels,)`."""
    processing_power: NDArray[np.float64]
    """`(factories, machines, levels)`."""
    idle_power: NDArray[np.float64]
    """`(factories, machines)`."""
    idle_rule: str
    """`gaps` or `makespan`."""
    name: str
    """What results and plots call it."""
    job_names: tuple[str, ...] | None
    """A name for each job, or None."""
    machine_names: tuple[str, ...] | None
    """A name for each machine, or None."""
    factory_names: tuple[str, ...] | None
    """A name for each factory, or None."""
    time_unit: str | None
    """`ms`, `s`, `min`, `h`, `d`, or None."""
    power_unit: str | None
    """`W`, `kW`, `MW`, or None."""

    def __init__(
        self,
        times: ArrayLike,
        *,
        speeds: ArrayLike = (1, 2, 3, 4, 5),
        processing_power: ArrayLike | None = None,
        idle_power: ArrayLike = 1,
        idle_rule: str = "gaps",
        name: str = "instance",
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        factory_names: Sequence[str] | None = None,
        time_unit: str | None = None,
        power_unit: str | None = None,
    ) -> None:
        times, speeds = _checked_times(times), _checked_speeds(speeds)
        factories, jobs, machines = times.shape
        if processing_power is None:
            processing_power = 2 * speeds**2
        vars(self).update(
            times=times,
            speeds=speeds,
            processing_power=_checked_power(
                "processing_power", processing_power, (factories, machines, len(speeds))
            ),
            idle_power=_checked_power("idle_power", idle_power, (factories, machines)),
            idle_rule=one_of("idle_rule", idle_rule, IDLE_RULES),
            name=text("name", name),
            job_names=name_list("job_names", job_names, jobs),
            machine_names=name_list("machine_names", machine_names, machines),
            factory_names=name_list("factory_names", factory_names, factories),
            time_unit=checked_unit("time unit", time_unit, SECONDS_IN),
            power_unit=checked_unit("power unit", power_unit, WATTS_IN),
        )

    @property
    def factories(self) -> int:
        """The number of factories."""
        return int(self.times.shape[0])

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return int(self.times.shape[1])

    @property
    def machines(self) -> int:
        """The number of machines in each factory."""
        return int(self.times.shape[2])

    @property
    def levels(self) -> int:
        """The number of speed levels."""
        return len(self.speeds)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        if self is other:
            return True
        pairs = {
            key.name: (getattr(self, key.name), getattr(other, key.name)) for key in fields(self)
        }
        # A unit that only one of them names is no difference: the other's numbers may be in it too.
        return all(
            np.array_equal(*pair) or (key in UNIT_KEYS and None in pair)
            for key, pair in pairs.items()
        )

    def __hash__(self) -> int:
        return hash((self.name, self.times.shape))

    def __setstate__(self, state: dict[str, Any]) -> None:
        Instance.__init__(self, **state)  # pickle would hand back arrays that can be written

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {describe_size(self)}>"


def describe_size(instance: Instance) -> str:
    """Such as '20 jobs, 10 machines, 2 factories, 5 speeds'."""
    counts = (
        (instance.jobs, "job", "jobs"),
        (instance.machines, "machine", "machines"),
        (instance.factories, "factory", "factories"),
        (instance.levels, "speed", "speeds"),
    )
    return ", ".join(f"{count:,} {one if count == 1 else many}" for count, one, many in counts)


def digest_of(instance: Instance) -> str:
    """The same for two instances only if they are the same problem. Names do not count."""
    digest = hashlib.sha256(f"{instance.times.shape} {instance.idle_rule}".encode())
    for key in PROBLEM_KEYS[:-1]:
        digest.update(getattr(instance, key).astype("<f8").tobytes())
    return digest.hexdigest()


def first_difference(one: Instance, other: Instance) -> str | None:
    """The first key that makes them different problems. Names do not."""
    return next(
        (k for k in PROBLEM_KEYS if not np.array_equal(getattr(one, k), getattr(other, k))), None
    )


def checked_instance(value: object) -> Instance:
    if not isinstance(value, Instance):
        raise InputError(
            f"instance must be an Instance, not {type(value).__name__}: "
            "gpu_dpa.read() makes one from a path or a built-in name"
        )
    return value


def check_size(factories: int, jobs: int, machines: int) -> None:
    """Before any array of that size is made."""
    for what, count, most in (
        ("factories", factories, limits.MAX_FACTORIES),
        ("jobs", jobs, limits.MAX_JOBS),
        ("machines", machines, limits.MAX_MACHINES),
        ("times", factories * jobs * machines, limits.MAX_TIMES),
    ):
        if not 1 <= count <= most:
            raise InputError(f"{count:,} {what} is outside the limits, which are 1 to {most:,}")


def _checked_times(value: ArrayLike) -> NDArray[np.float64]:
    times = number_array("times", value)
    if times.ndim != 3 or times.size == 0:
        hint = ": for one factory, wrap it in one more list" if times.ndim == 2 else ""
        raise InputError(
            f"times must be [factories][jobs][machines], but has shape {list(times.shape)}{hint}"
        )
    check_size(*times.shape)
    return times


def _checked_speeds(value: ArrayLike) -> NDArray[np.float64]:
    speeds = number_array("speeds", value, least=limits.MIN_SPEED)
    if speeds.ndim != 1 or not 1 <= len(speeds) <= limits.MAX_LEVELS:
        raise InputError(f"speeds must be a list of 1 to {limits.MAX_LEVELS} numbers")
    return speeds


def _checked_power(what: str, value: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Accept power for each factory and machine, or one entry that serves them all."""
    power = number_array(what, value)
    if power.shape not in (shape, shape[2:]):
        short = f"{list(shape[2:])} (one for each speed)" if shape[2:] else "[] (one number)"
        raise InputError(
            f"{what} has shape {list(power.shape)}, but must have shape {short} "
            f"or {list(shape)} (for each factory and machine)"
        )
    return np.broadcast_to(power, shape)


def names_of(instance: Instance) -> tuple[tuple[str, ...], ...]:
    """What people call the factories, the jobs and the machines: their names, or numbers from 1."""
    given = instance.factory_names, instance.job_names, instance.machine_names
    return tuple(
        names or tuple(map(str, range(1, count + 1)))
        for names, count in zip(given, instance.times.shape, strict=True)
    )
