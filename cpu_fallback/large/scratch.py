"""The scratch of the steps for large factories. toolkit/parts.py says how scratch is declared."""

from typing import NamedTuple

from cpu_fallback.bundles import PaceMachines, PriceFactories
from cpu_fallback.toolkit.parts import Ints


class Quotes(NamedTuple):
    """Each part is [factory][machine]."""

    loads: Ints
    energy: Ints  # the price of the energy that a tick of load needs
    scarcity: Ints  # the price of the time that it takes. Below zero, time is free


def price_factories_scratch(step: PriceFactories, lanes: int) -> Quotes:
    return Quotes._make([step.tables.factories * step.tables.machines] * len(Quotes._fields))


class Pacing(NamedTuple):
    """Each part is [machine]."""

    load: Ints  # at the slowest speed
    pace: Ints  # at which that load would just fill the machine's time, out of 2**30
    slower: Ints  # the two levels that it mixes
    faster: Ints
    on_pace: Ints  # when its last operation would end, had all run at that pace
    free: Ints  # and when it does end


class PacingScratch(NamedTuple):
    jobs: Ints  # one factory's sequence, and a spare entry for `list_jobs`
    machines: Pacing


def pace_machines_scratch(step: PaceMachines, lanes: int) -> PacingScratch:
    machines = Pacing._make([step.tables.machines] * len(Pacing._fields))
    return PacingScratch(jobs=step.tables.jobs + 1, machines=machines)
