"""The true objectives of a batch of schedules."""

import weakref
from typing import NamedTuple

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.pool import scores_for
from gpu_dpa.backends import Backend
from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance, forbidden_choice
from gpu_dpa.interchange import checked_array, on_host
from gpu_dpa.objective import FLOW_TIME, MAKESPAN, TARDINESS
from gpu_dpa.result import Schedule
from gpu_dpa.steps.arrays import Array, Genes, RealTables
from gpu_dpa.steps.fixed_point import FixedPoint, to_fixed_point
from gpu_dpa.steps.rule_tables import rule_arrays
from gpu_dpa.timetable import objectives_of, timetables_of, weighted_sum

# An algorithm built on `evaluate` calls it in a loop, so the tables stay as long as the instance.
_prepared: weakref.WeakKeyDictionary[Instance, dict[object, tuple[FixedPoint, RealTables | None]]]
_prepared = weakref.WeakKeyDictionary()


class Measures(NamedTuple):
    """Of a batch of schedules."""

    pairs: Array  # (rows, 2): makespan and energy
    tardiness: Array  # weighted
    flow_time: Array  # weighted. It is known only where it is the objective

    @classmethod
    def for_rows(cls, backend: Backend, rows: int) -> "Measures":
        sums = backend.zeros((2, rows), np.float64)
        return cls(backend.zeros((rows, 2), np.float64), sums[0], sums[1])

    def against(self, objective: str) -> Array:
        """`(rows, 2)`: that objective, and energy."""
        if objective == MAKESPAN:
            return self.pairs
        pairs = self.pairs.copy()
        pairs[:, 0] = getattr(self, objective)
        return pairs


def checked_schedules(
    instance: Instance, order: object, factory: object, speed: object
) -> tuple[Array, Array, Array]:
    """The user's three arrays, if they hold integers and have the right shapes."""
    orders = checked_array("order", order, "iu", ("P", instance.jobs))
    return (
        orders,
        checked_array("factory", factory, "iu", orders.shape),
        checked_array("speed", speed, "iu", (*orders.shape, instance.machines)),
    )


def true_objectives(
    backend: Backend, instance: Instance, order: Array, factory: Array, speed: Array,
    *, objective: str = MAKESPAN,
) -> Measures:  # fmt: skip
    """For arrays of the right shapes. The figures stay on the back end."""
    genes = genes_on(backend, instance, order, factory, speed)
    measures, invalid = Measures.for_rows(backend, len(order)), backend.zeros(1, np.int32)
    fixed, real = _tables_on(backend, instance, objective, invalid)
    if real is None:
        backend.run(steps.Evaluate(fixed.tables, fixed.units, genes, *measures, invalid))
    else:
        backend.run(steps.Measure(fixed.tables, real, genes, *measures, invalid))
    if backend.download(invalid)[0]:
        row = int(np.isnan(backend.download(measures.pairs)[:, 0]).argmax())
        raise fault_in(instance, row, order, factory, speed)
    return measures


def scoring_step(instance: Instance, objective: str) -> type:
    """The step by which `found_objectives` scores a search's own schedules."""
    if not to_fixed_point(instance, objective).exact:
        return steps.Measure
    return steps.Decode if instance.due_dates is None and objective == MAKESPAN else steps.Evaluate


def found_objectives(
    backend: Backend, instance: Instance, found: Candidates, objective: str
) -> Measures:
    """As `true_objectives`, on the host, for schedules that are known to be valid.

    Where it can, this uses the decoder that the search has compiled already.
    """
    if instance.begun:
        return _on_host(instance, found)
    if scoring_step(instance, objective) is not steps.Decode:
        return Measures(
            *map(backend.download, true_objectives(backend, instance, *found, objective=objective))
        )
    rows, slots = len(found.order), backend.upload(np.arange(len(found.order), dtype=np.int32))
    fixed, _ = _tables_on(backend, instance, objective, slots)
    scores, units = scores_for(backend, rows), fixed.units
    backend.run(steps.Decode(fixed.tables, genes_on(backend, instance, *found), scores, slots))
    makespan = backend.download(scores.makespan) * units.time_numerator / units.time_denominator
    energy = backend.download(scores.energy) * units.energy_numerator / units.energy_denominator
    return Measures(np.column_stack([makespan, energy]), np.zeros(rows), np.zeros(rows))


def _on_host(instance: Instance, found: Candidates) -> Measures:
    """No kernel knows of work that has begun."""
    figures = np.zeros((len(found.order), 4))
    for row, levels in enumerate(found.speed):
        parts = timetables_of(
            instance, Schedule(0, 0, found.sequences(row, instance.factories), levels)
        )
        figures[row, :2] = objectives_of(parts)
        if instance.due_dates is not None:
            figures[row, 2] = weighted_sum(instance, parts, TARDINESS)
        figures[row, 3] = weighted_sum(instance, parts, FLOW_TIME)
    return Measures(figures[:, :2], figures[:, 2], figures[:, 3])


def genes_on(
    backend: Backend, instance: Instance, order: Array, factory: Array, speed: Array
) -> Genes:
    operations = instance.jobs * instance.machines
    return Genes(
        _upload_as(backend, order, np.int32),
        _upload_as(backend, factory, np.uint8),
        _upload_as(backend, speed, np.uint8).reshape(len(order), operations),
        stride=operations,
    )


def _tables_on(
    backend: Backend, instance: Instance, objective: str, beside: Array
) -> tuple[FixedPoint, RealTables | None]:
    """The integer tables, and the user's own numbers too where the integers are rounded.

    They are on the device that holds the array `beside`.
    """
    device = getattr(beside.device, "id", "cpu"), objective
    by_device = _prepared.setdefault(instance, {})
    if device not in by_device:
        fixed, real = to_fixed_point(instance, objective), None
        if not fixed.exact:
            arrays = vars(instance) | rule_arrays(instance)._asdict()
            numbers = (np.array(arrays[name], order="C") for name in RealTables._fields)
            real = backend.upload_all(RealTables(*numbers))
        by_device[device] = fixed._replace(tables=backend.upload_all(fixed.tables)), real
    return by_device[device]


def _upload_as(backend: Backend, array: Array, dtype: type[np.integer]) -> Array:
    if array.dtype != dtype:
        # A cast would wrap 256 round to 0, so what does not fit becomes a value that is invalid.
        narrow = array.astype(dtype, order="C")
        array = np.where(narrow == array, narrow, dtype(np.iinfo(dtype).max))
    return backend.upload(array)


def fault_in(instance: Instance, row: int, *schedules: Array) -> InputError:
    """Say why this row of the user's arrays is not a schedule."""
    order, factory, speed = (on_host(array[row]) for array in schedules)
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
    if fault := forbidden_choice(instance, factory, speed):
        return InputError(f"in row {row}, {fault}")
    repeats = np.bincount(order.astype(np.int64), minlength=instance.jobs)
    return InputError(
        f"order[{row}] must hold each job once, "
        f"but repeats job {repeats.argmax()} and lacks job {repeats.argmin()}"
    )
