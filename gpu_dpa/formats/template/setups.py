"""Read the template's sheet of set-ups, and what each machine is set up for."""

from dataclasses import replace

import numpy as np

from gpu_dpa.formats.options import Notes, listed
from gpu_dpa.formats.tables.keys import spelling
from gpu_dpa.formats.tables.setups import EVERY, Change, matrices_of
from gpu_dpa.formats.template import layout
from gpu_dpa.formats.template.sheet import TemplateSheet
from gpu_dpa.instance import Instance, families_of, family_labels
from gpu_dpa.units import SECONDS_IN


def with_setups(
    instance: Instance,
    sheet: TemplateSheet | None,
    machines: TemplateSheet,
    plants: list[str],
    notes: Notes,
) -> Instance:
    """The set-ups may name families that no order has. A machine may be set up for one of those."""
    route, initial = list(instance.machine_names or ()), machines.texts("Set up for")
    if not (sheet and sheet.rows):
        for row in (row for row, cell in zip(machines.rows, initial, strict=True) if cell):
            raise machines.fault(row, "Set up for", "this means nothing without set-ups")
        return instance
    sheet.unit_of(["Time"], SECONDS_IN, instance.time_unit)
    pairs = zip(*(sheet.texts(name, required=True) for name in ("From", "To")), strict=True)
    changes = [
        Change(
            sheet.grid,
            row,
            plant[0] if sheet.cell(row, "Plant") else None,
            on[0] if sheet.cell(row, "Machine") else None,
            pair[0],
            pair[1],
            time,
        )
        for row, plant, on, pair, time in zip(
            sheet.rows,
            sheet.indices("Plant", plants),
            sheet.indices("Machine", route),
            pairs,
            sheet.numbers("Time"),
            strict=True,
        )
    ]
    names = {spelling(name): name for name in (*filter(None, initial), *family_labels(instance))}
    order = list(dict.fromkeys(map(spelling, (*family_labels(instance), *filter(None, initial)))))
    labels = [names[key] for key in order]
    known = {
        *map(spelling, family_labels(instance)),
        *(spelling(change.before) for change in changes),
    }
    for row, cell in zip(machines.rows, initial, strict=True):
        if cell and spelling(cell) not in known - set(EVERY):
            raise machines.fault(
                row, "Set up for", f"no order and no set-up has the family {cell!r}"
            )
    setups, otherwise = (matrices_of(changes[::step], instance, labels) for step in (1, -1))
    for _, machine, before, after in np.argwhere(np.abs(setups - otherwise) > 0)[:1]:
        trouble = (
            f"two rows give {route[machine]} a time from {labels[before]!r} to {labels[after]!r}"
        )
        raise sheet.grid.fault(sheet.header, None, f"{trouble}: add one for just that change")
    is_needed = ~np.eye(len(labels), dtype=bool) & (
        np.arange(len(labels)) < len(family_labels(instance))
    )
    is_listed = np.zeros(setups.shape[:2], bool)
    for change in changes:
        is_listed[
            tuple(slice(None) if x is None else x for x in (change.factory, change.machine))
        ] = True
    for _, machine, before, after in np.argwhere(
        np.isnan(setups) & is_needed & is_listed[..., None, None]
    )[:1]:
        raise sheet.grid.fault(
            sheet.header,
            None,
            f"{route[machine]} has no time from {labels[before]!r} to {labels[after]!r}: "
            "see that Orders spells those families rightly, or add that row, or one from "
            f"{layout.ANY} to {layout.ANY}",
        )
    if spare := sorted(
        {
            x
            for change in changes
            for x in (change.before, change.after)
            if spelling(x) not in (*order, *EVERY)
        }
    ):
        notes.caution(f"left out the set-ups of {listed(spare)}: no order has such a family")
    numbers = [order.index(spelling(cell)) if cell else "" for cell in initial]
    first = machines.agreed(
        "Set up for", machines.places(plants, route), numbers, instance.idle_power.size
    )
    return replace(
        instance,
        setup_times=np.nan_to_num(setups if len(setups) > 1 else setups[0]),
        families=families_of(instance)
        if len(labels) > len(family_labels(instance))
        else instance.families,
        family_names=tuple(labels)
        if instance.family_names or len(labels) > instance.jobs
        else None,
        initial_families=np.array(first, object).reshape(instance.idle_power.shape).tolist(),
    )
