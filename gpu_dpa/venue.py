"""Open what a search runs on: one back end, or the hosts of its islands."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from gpu_dpa import packages
from gpu_dpa.algorithms import algorithm_of
from gpu_dpa.algorithms.plus.archive import ArchiveSearch
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backend_choice import Request, backend_for_search
from gpu_dpa.backends import on_cpu
from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance
from gpu_dpa.islands.archipelago import IslandSearch
from gpu_dpa.islands.crew import Crew
from gpu_dpa.islands.host import Host
from gpu_dpa.islands.site import Site, ThisProcess
from gpu_dpa.islands.spread import Spread
from gpu_dpa.result import Result
from gpu_dpa.run.checkpoints import Snapshot
from gpu_dpa.run.remainder import Remainder
from gpu_dpa.run.search import Observers, complete_settings, search


class Venue(NamedTuple):
    settings: Settings  # complete
    description: str  # of the hardware, for people
    search: Callable[[Observers, Snapshot | None], Result]


@contextmanager
def venue_for(
    instance: Instance,
    settings: Settings,
    request: Request,
    spread: Spread,
    on_compile: Callable[[], None] = lambda: None,
) -> Iterator[Venue]:
    """Any worker processes end with the context."""
    packages.require(packages.FOR_A_SEARCH)
    if instance.begun:
        remainder = Remainder(instance)
        if remainder.instance is None:
            yield Venue(
                settings,
                "the host alone, as every job has begun",
                lambda *_: remainder.finished(settings),
            )
            return
        with venue_for(
            remainder.instance, remainder.settings(settings), request, spread, on_compile
        ) as own:
            whole = replace(
                own.settings, deadline=settings.deadline, warm_start=settings.warm_start
            )
            yield Venue(
                whole, own.description, partial(remainder.search, own.search, own.settings, whole)
            )
        return

    if settings.island_count == 1 and not spread.has_workers:
        backend = backend_for_search(instance, settings, request)
        settings, backend.on_compile = complete_settings(settings, instance, backend), on_compile
        reason = f" ({backend.reason})" if backend.reason else ""
        run = partial(search, instance, settings, backend)
        yield Venue(settings, backend.description + reason, run)
        return

    if not issubclass(algorithm_of(settings, instance), ArchiveSearch):
        raise InputError(
            f"{settings.algorithm} has no islands, so it runs on one back end: choose dpa-plus"
        )
    coordinator = on_cpu(request.threads)
    coordinator.on_compile = on_compile
    with closing(_site_for(instance, settings, request, spread, on_compile)) as site:
        crew = Crew(site, settings, coordinator)
        kind = partial(IslandSearch, crew)
        run = partial(search, instance, crew.settings, coordinator, kind=kind)
        yield Venue(crew.settings, _description(crew), run)


def _site_for(
    instance: Instance,
    settings: Settings,
    request: Request,
    spread: Spread,
    on_compile: Callable[[], None],
) -> Site:
    """The modules that start workers are slow to import, and few runs need them."""
    if spread.scheduler:
        from gpu_dpa.islands.cluster import Cluster

        return Cluster(instance, settings.goal, request, spread)
    if spread.has_workers:
        from gpu_dpa.islands.local import ThisMachine

        return ThisMachine(instance, settings.goal, request, spread)
    backend = backend_for_search(instance, settings, request)
    backend.on_compile = on_compile
    return ThisProcess(Host(instance, backend))


def _description(crew: Crew) -> str:
    kinds = Counter(each.description for each in crew.hardware).items()
    hosts = "; ".join(f"{count} x {kind}" if count > 1 else kind for kind, count in kinds)
    islands = crew.settings.island_count
    return f"{hosts}, with {islands} island{'s' * (islands > 1)}"
