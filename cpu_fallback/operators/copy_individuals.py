"""Copy schedules from slot to slot."""

from cpu_fallback.bundles import Genes, Tables
from cpu_fallback.common.slots import clone, schedule_at, slot_at
from cpu_fallback.toolkit.jit import Array


def copy_individuals(
    tables: Tables, genes: Genes, sources: Array, targets: Array,
    first: int, last: int,
) -> None:  # fmt: skip
    for item in range(first, last):
        targets[item] = slot_at(targets, item)
        if sources[item] != targets[item]:
            source = schedule_at(tables, genes, sources[item])
            clone(source, schedule_at(tables, genes, targets[item]))
