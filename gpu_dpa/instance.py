"""The problem: jobs, factories, machines, speeds and power."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_dpa import shop_rules
from gpu_dpa.begun import Begun, checked_begun
from gpu_dpa.data_frames import Axis, in_order, labelled_times
from gpu_dpa.descriptions import (
    DESCRIPTION_KEYS,
    checked_clock,
    checked_details,
    checked_family_names,
    checked_tariff,
)
from gpu_dpa.errors import InputError, one_of
from gpu_dpa.prices import Prices
from gpu_dpa.shifts import Shift
from gpu_dpa.shop_arrays import (
    checked_power,
    checked_processing_power,
    checked_speeds,
    checked_times,
)
from gpu_dpa.units import SECONDS_IN, WATTS_IN, checked_unit, without_unit
from gpu_dpa.validation import name_list, text

IDLE_RULES = ("gaps", "makespan")
UNIT_KEYS = ("time_unit", "power_unit")
PROBLEM_KEYS = ("times", "speeds", "processing_power", "idle_power", "idle_rule")
# The keys of the shop rules, and what messages call each. Without a rule, its key is None.
RULE_KEYS = {
    "setup_times": "set-up times",
    "release_dates": "release dates",
    "due_dates": "due dates",
    "skipped": "skipped machines",
    "eligible": "jobs that only some factories can make",
    "has_speed": "speeds that only some machines have",
    "machine_ready": "machines that are not ready at the start",
    "initial_families": "machines that start set up for a family",
    "blocking": "machines with no buffer after them",
    "max_waits": "limits on waiting",
}
SETUP_KEYS = ("families", "setup_power")  # which matter only with set-up times
OPTIONAL_KEYS = (*RULE_KEYS, *SETUP_KEYS, "weights")
OPEN_KEYS = (*UNIT_KEYS, *DESCRIPTION_KEYS)  # an instance that lacks one may still equal another


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """A distributed permutation flow shop with variable speeds. It cannot be changed.

    Args:
        times: `[factories][jobs][machines]`, the time of each operation at speed 1. None in
            place of a time skips that machine, and in place of a row bars that factory. It may
            be a pandas DataFrame of jobs by machines, or a list or dictionary with one for each
            factory, whose labels become the names.
        speeds: the speed of each level. An operation takes its time over its speed.
        processing_power: `[levels]` or `[factories][machines][levels]`; `2 * speed**2` if absent.
            None in place of a power says that the machine lacks that speed.
        idle_power: a number or `[factories][machines]`.
        idle_rule: with `"gaps"` a machine idles between its first and its last operation; with
            `"makespan"`, from 0 until its factory finishes.
        time_unit: with `power_unit`, lets tables and plots show energy in kWh. Every number of
            the instance and its results stays in these units, so energy is in their product.
        release_dates: `[jobs]`, when each job may start. None is 0.
        due_dates: `[jobs]`, when each job must end. None is never.
        families: `[jobs]`, from 0. If absent, each job is its own.
        setup_times: `[machines][from][to]` or `[factories][machines][from][to]`, by family.
        setup_power: a number or `[factories][machines]`; the idle power if absent.
        skipped: with `eligible` and `has_speed`, masks that say what None says, for arrays.
        weights: `[jobs]`, what a unit of each job's tardiness or flow time counts for; 1 if absent.
        machine_ready: one value, `[machines]` or `[factories][machines]`: when each machine can
            begin its first set-up or operation. None is 0.
        initial_families: likewise, the family for which each is set up at the start, or None.
        blocking: likewise, True where a job holds the machine until its next operation starts.
        max_waits: likewise, the longest that a job may wait after the machine. None is no limit.
        start: the clock at time 0, from which tables and plots show clock times.
        shifts: rows such as `("Mon-Fri", "06:00", "22:00")`. All times are then working time.
        prices: of a kWh, in `currency`: one number, or rows such as `("07:00", 0.3)`.
        family_names: a name for each family.
        job_details: columns of text that timetables carry, such as `{"Customer": [...]}`.
        begun: the work that `replan` holds fixed. Only `replan` makes it.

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
    release_dates: NDArray[np.float64] | None
    """`(jobs,)`, or None."""
    due_dates: NDArray[np.float64] | None
    """`(jobs,)`, with infinity for a job that has none; or None."""
    families: NDArray[np.int64] | None
    """`(jobs,)`, or None where each job is its own."""
    setup_times: NDArray[np.float64] | None
    """`(factories, machines, families, families)`, from the row's to the column's; or None."""
    setup_power: NDArray[np.float64] | None
    """`(factories, machines)`, or None for the idle power."""
    skipped: NDArray[np.bool_] | None
    """`(factories, jobs, machines)`, or None where no job skips a machine. Those times are 0."""
    eligible: NDArray[np.bool_] | None
    """`(factories, jobs)`, or None where every factory can make every job. Other times are 0."""
    has_speed: NDArray[np.bool_] | None
    """`(factories, machines, levels)`, or None where every machine has every speed."""
    weights: NDArray[np.float64] | None
    """`(jobs,)`, or None where all are 1."""
    machine_ready: NDArray[np.float64] | None
    """`(factories, machines)`, or None where all are ready at 0."""
    initial_families: NDArray[np.int64] | None
    """`(factories, machines)`, with -1 for a machine that has none; or None."""
    blocking: NDArray[np.bool_] | None
    """`(factories, machines)`, or None where every machine has a buffer after it."""
    max_waits: NDArray[np.float64] | None
    """`(factories, machines)`, with infinity for a machine that has no limit; or None."""
    start: datetime | None
    """The clock at time 0, or None."""
    shifts: tuple[Shift, ...] | None
    """Rows of a day and two times, or None where the shop never closes."""
    prices: Prices | None
    """One price of a kWh; rows of a time and the price from then on; or None."""
    currency: str | None
    """Of the prices, or None."""
    family_names: tuple[str, ...] | None
    """A name for each family, or None."""
    job_details: dict[str, tuple[str, ...]] | None
    """By a column's title, a text for each job; or None."""
    begun: Begun | None
    """None unless the instance comes from `replan`. Its content may change in any release."""

    def __init__(
        self,
        times: ArrayLike | Sequence[Any],
        *,
        speeds: ArrayLike = (1, 2, 3, 4, 5),
        processing_power: ArrayLike | Sequence[Any] | None = None,
        idle_power: ArrayLike = 1,
        idle_rule: str = "gaps",
        name: str = "instance",
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        factory_names: Sequence[str] | None = None,
        time_unit: str | None = None,
        power_unit: str | None = None,
        release_dates: ArrayLike | Sequence[float | None] | None = None,
        due_dates: ArrayLike | Sequence[float | None] | None = None,
        families: ArrayLike | None = None,
        setup_times: ArrayLike | None = None,
        setup_power: ArrayLike | None = None,
        skipped: ArrayLike | None = None,
        eligible: ArrayLike | None = None,
        has_speed: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        machine_ready: ArrayLike | Sequence[Any] | None = None,
        initial_families: ArrayLike | Sequence[Any] | None = None,
        blocking: ArrayLike | None = None,
        max_waits: ArrayLike | Sequence[Any] | None = None,
        start: datetime | str | None = None,
        shifts: Sequence[Sequence[str | None]] | None = None,
        prices: float | Sequence[Sequence[Any]] | None = None,
        currency: str | None = None,
        family_names: Sequence[str] | None = None,
        job_details: Mapping[str, Sequence[str]] | None = None,
        begun: object = None,
    ) -> None:
        # Tables from pandas give the names that are not given, and are put in the order of those.
        times, by_factory, by_job, by_machine = labelled_times(times)
        by_factory, by_job = by_factory.named(factory_names), by_job.named(job_names)
        by_machine, by_level = by_machine.named(machine_names), Axis("level")
        by_family = by_job if families is None else Axis("family")
        skipped = in_order("skipped", skipped, by_job, by_machine)
        eligible = in_order("eligible", eligible, by_factory, by_job)
        idle_power = in_order("idle_power", idle_power, by_factory, by_machine)
        setup_power = in_order("setup_power", setup_power, by_factory, by_machine)
        processing_power = in_order("processing_power", processing_power, by_machine, by_level)
        has_speed = in_order("has_speed", has_speed, by_machine, by_level)
        setup_times = in_order("setup_times", setup_times, by_family, by_family)
        release_dates = in_order("release_dates", release_dates, by_job)
        due_dates = in_order("due_dates", due_dates, by_job)
        families = in_order("families", families, by_job)
        machine_ready = in_order("machine_ready", machine_ready, by_factory, by_machine)
        initial_families = in_order("initial_families", initial_families, by_factory, by_machine)
        blocking = in_order("blocking", blocking, by_factory, by_machine)
        max_waits = in_order("max_waits", max_waits, by_factory, by_machine)

        times, skipped, eligible = checked_times(times, skipped, eligible)
        speeds, (factories, jobs, machines) = checked_speeds(speeds), times.shape
        processing_power, has_speed = checked_processing_power(
            2 * speeds**2 if processing_power is None else processing_power,
            has_speed,
            (factories, machines, len(speeds)),
        )
        names = shop_rules.Names(
            name_list(
                "factory_names",
                by_factory.names if factory_names is None else factory_names,
                factories,
            ),
            name_list("job_names", by_job.names if job_names is None else job_names, jobs),
            name_list(
                "machine_names",
                by_machine.names if machine_names is None else machine_names,
                machines,
            ),
        )
        shop_rules.check_routes(skipped, eligible, has_speed, names)
        families = shop_rules.checked_families(families, jobs)
        if setup_power is not None:
            setup_power = checked_power("setup_power", setup_power, (factories, machines))
        setups = shop_rules.checked_setups(setup_times, families, times.shape, names)
        vars(self).update(
            times=times,
            speeds=speeds,
            processing_power=processing_power,
            idle_power=checked_power("idle_power", idle_power, (factories, machines)),
            idle_rule=one_of("idle_rule", idle_rule, IDLE_RULES),
            name=text("name", name),
            job_names=names.jobs,
            machine_names=names.machines,
            factory_names=names.factories,
            time_unit=checked_unit("time unit", time_unit, SECONDS_IN),
            power_unit=checked_unit("power unit", power_unit, WATTS_IN),
            release_dates=shop_rules.checked_dates("release_dates", release_dates, jobs, 0.0),
            due_dates=shop_rules.checked_dates("due_dates", due_dates, jobs, np.inf),
            families=families,
            setup_times=setups,
            setup_power=setup_power,
            skipped=shop_rules.unless_usual(skipped, usual=False),
            eligible=shop_rules.unless_usual(eligible, usual=True),
            has_speed=shop_rules.unless_usual(has_speed, usual=True),
            weights=shop_rules.checked_weights(in_order("weights", weights, by_job), jobs, names),
            machine_ready=shop_rules.checked_ready(machine_ready, (factories, machines)),
            initial_families=shop_rules.checked_initial_families(
                initial_families, setups, (factories, machines), names
            ),
            blocking=shop_rules.checked_blocking(blocking, (factories, machines)),
            max_waits=shop_rules.checked_waits(max_waits, (factories, machines)),
            family_names=checked_family_names(
                family_names, shop_rules.family_count(families, setups, jobs)
            ),
            job_details=checked_details(job_details, jobs),
            begun=checked_begun(begun, times.shape, len(speeds)),
        )
        vars(self).update(checked_clock(start, shifts, self.time_unit))
        vars(self).update(checked_tariff(prices, currency, vars(self)))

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
            None in pair or pair[0] == pair[1] if key in OPEN_KEYS else np.array_equal(*pair)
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
    for key in OPTIONAL_KEYS:
        if (array := getattr(instance, key)) is not None:
            digest.update(key.encode() + array.astype("<f8").tobytes())
    if instance.begun:
        digest.update(repr(instance.begun.document()).encode())
    return digest.hexdigest()


def first_difference(one: Instance, other: Instance) -> str | None:
    """The first key that makes them different problems. Names do not."""
    keys = *PROBLEM_KEYS, *OPTIONAL_KEYS, "begun"
    return next((k for k in keys if not np.array_equal(getattr(one, k), getattr(other, k))), None)


def rules_of(instance: Instance) -> list[str]:
    """Its shop rules, as messages name them."""
    return [rule for key, rule in RULE_KEYS.items() if getattr(instance, key) is not None]


def is_unbuffered(instance: Instance) -> bool:
    """Whether some machine blocks, or has a limit on the wait after it."""
    return instance.blocking is not None or instance.max_waits is not None


def refuse_rules(instance: Instance, who: str) -> None:
    """For a part that would otherwise give an answer to another problem."""
    if rules := rules_of(instance):
        raise InputError(f"{who} cannot honour the rules of {instance.name!r}: {'; '.join(rules)}")


def refuse_begun(instance: Instance, who: str) -> None:
    if instance.begun:
        raise InputError(
            f"{instance.name!r} was replanned, and {who} cannot hold its past fixed: "
            "only solve and replan take such an instance"
        )


def forbidden_choice(instance: Instance, factory: NDArray[Any], speed: NDArray[Any]) -> str | None:
    """What is wrong with these factories and speed levels, by job, which are within range."""
    names = shop_rules.Names(instance.factory_names, instance.job_names, instance.machine_names)
    jobs, machines = np.arange(instance.jobs), np.arange(instance.machines)
    if instance.eligible is not None:
        for job in np.flatnonzero(~instance.eligible[factory, jobs])[:1]:
            return f"{names.factory(int(factory[job]))} cannot make {names.job(job)}"
    if instance.has_speed is not None:
        lacking = ~instance.has_speed[factory[:, None], machines, speed]
        if instance.skipped is not None:
            lacking &= ~instance.skipped[factory, jobs]
        for job, machine in np.argwhere(lacking)[:1]:
            level, home = speed[job, machine], names.factory(int(factory[job]))
            return (
                f"{names.job(job)} has speed level {level} on {names.machine(machine)} of "
                f"{home}, which lacks the speed {instance.speeds[level]:g}"
            )
    return None


def checked_instance(value: object) -> Instance:
    if not isinstance(value, Instance):
        raise InputError(
            f"instance must be an Instance, not {type(value).__name__}: "
            "gpu_dpa.read() makes one from a path or a built-in name"
        )
    return value


def names_of(instance: Instance) -> tuple[tuple[str, ...], ...]:
    """What people call the factories, the jobs and the machines: their names, or numbers from 1."""
    machines = instance.machine_names and without_unit(instance.machine_names)
    given = instance.factory_names, instance.job_names, machines
    return tuple(
        names or tuple(map(str, range(1, count + 1)))
        for names, count in zip(given, instance.times.shape, strict=True)
    )


def family_labels(instance: Instance) -> tuple[str, ...]:
    """What people call the families. Where none are given, each job is its own."""
    if instance.family_names or instance.families is None:
        return instance.family_names or names_of(instance)[1]
    count = shop_rules.family_count(instance.families, instance.setup_times, instance.jobs)
    return tuple(map(str, range(count)))


def families_of(instance: Instance) -> NDArray[np.int64]:
    return np.arange(instance.jobs) if instance.families is None else instance.families


def has_default_power(instance: Instance) -> bool:
    return bool((instance.processing_power == 2 * instance.speeds**2).all())
