"""What a schedule costs, and what it saves against another plan."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from gpu_dpa.begun import NEW
from gpu_dpa.cost import total_cost
from gpu_dpa.formats.options import listed
from gpu_dpa.instance import Instance, names_of
from gpu_dpa.objective import TARDINESS, in_words
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.prices import listed_until
from gpu_dpa.result import Schedule
from gpu_dpa.timetable import late_jobs, timetables_of, weighted_sum

NOT_SHIFTED = "The search saves energy, and does not shift work to cheap hours."


class Criterion(NamedTuple):
    name: str
    value: float
    text: str
    show_saving: Callable[[float], str]


def money(instance: Instance, amount: float) -> str:
    return f"{amount:,.2f} {instance.currency or ''}".rstrip()


def about_prices(instance: Instance, units: DisplayUnits, makespan: float) -> Iterator[str]:
    if isinstance(instance.prices, tuple):
        yield NOT_SHIFTED
        if (until := listed_until(instance.prices)) and units.clock(makespan) > until:
            yield (
                f"The prices end at {until:%Y-%m-%d %H:%M}. Later work is counted at the last of "
                "them."
            )


def measures_of(instance: Instance, schedule: Schedule, units: DisplayUnits) -> list[Criterion]:
    """Less is better in each."""
    parts, measures = timetables_of(instance, schedule), list[Criterion]()

    def add(name: str, value: float, show: Callable[[float], str], text: str | None = None) -> None:
        measures.append(Criterion(name, value, text or show(value), show))

    if instance.due_dates is not None:
        add("Late orders", len(late := late_jobs(parts)), "{:,.0f}".format)
        add("Lateness", sum(late.values()), units.time)
        if instance.weights is not None:
            add(
                in_words(TARDINESS, instance).capitalize(),
                weighted_sum(instance, parts, TARDINESS),
                units.time,
            )
    add("End", schedule.makespan, units.time, units.end(schedule.makespan))
    if instance.setup_times is not None:
        add("Set-up time", float(sum(part.setup_time.sum() for part in parts)), units.time)
    add("Energy", schedule.energy, units.energy)
    if instance.prices is not None:
        add("Cost", total_cost(instance, schedule), lambda amount: money(instance, amount))
    return measures


def savings(ours: list[Criterion], theirs: list[Criterion], name: str) -> list[list[str]]:
    """A table with its header. A saving below zero is a loss."""
    rows = [["", name, "This schedule", "Saved"]]
    by_name = {each.name: each for each in ours}
    for own, other in ((by_name[each.name], each) for each in theirs):
        saved = other.value - own.value
        share = f" ({saved / other.value:z.0%})" if other.value > 0 and saved else ""
        rows.append([own.name, other.text, own.text, own.show_saving(saved) + share])
    return rows


def moved_orders(instance: Instance, schedule: Schedule) -> str | None:
    """Of a replanned instance, against the plan that was being followed."""
    if not instance.begun or instance.factories == 1:
        return None
    (factories, jobs, _), earlier = names_of(instance), instance.begun.earlier_factories
    moved = [
        f"{jobs[job]} to {factories[factory]}"
        for factory, sequence in enumerate(schedule.sequences)
        for job in sequence
        if earlier[job] not in (NEW, factory)
    ]
    return f"Orders that move to another factory: {listed(moved) or 'none'}."
