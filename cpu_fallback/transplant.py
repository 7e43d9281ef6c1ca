"""Copy schedules from slot to slot."""

from cpu_fallback.jit import Array, Bundle, step
from cpu_fallback.shop import at, clone, slot_at


@step
def transplant(
    tables: Bundle, genes: Bundle, sources: Array, targets: Array,
    scratch: Array, first: int, last: int,
) -> None:  # fmt: skip
    for item in range(first, last):
        targets[item] = slot_at(targets, item)
        if sources[item] != targets[item]:
            clone(genes, at(sources, item), at(targets, item))
