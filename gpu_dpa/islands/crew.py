"""Keep the islands in step on a site's hosts, and build again those whose worker is lost.

Generations are only queued, as on a GPU, and `wait` runs them. An island's course depends on its
origin and its immigrants alone. So it does not matter where it runs, or where its legs are cut.
"""

from collections import Counter
from dataclasses import replace

from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend
from gpu_dpa.errors import BackendError
from gpu_dpa.islands.host import Host, LostWorkerError
from gpu_dpa.islands.island import Leg, Origin, Report
from gpu_dpa.islands.site import Link, Site
from gpu_dpa.limits import MAX_ISLANDS
from gpu_dpa.workers import ATTEMPTS


class Crew:
    generations_between_checks = 1024
    seconds_between_checks = 0.25  # each check takes a message to every worker and back

    def __init__(self, site: Site, settings: Settings, coordinator: Backend) -> None:
        """Without a number of islands, there is one for each host."""
        self._site, self._coordinator, self._hosts_compile_seconds = site, coordinator, 0.0
        self._links = site.links(settings.islands or MAX_ISLANDS)
        self._islands = range(settings.islands or len(self._links))
        try:
            self.hardware = [link.ask(Host.hardware)() for link in self._links]
            self.settings = self._completed(replace(settings, islands=len(self._islands)))
        except LostWorkerError as error:
            raise BackendError(f"a worker was lost before the run began: {error}") from None
        self.generations = 0  # the queued ones included
        self.origins: list[Origin] = []  # none until the run begins
        self.reports: list[Report] = []
        self._immigrants: list[Candidates | None] = []  # who arrive at each origin
        self._homes: dict[int, Link] = {}  # of the islands that have been built
        self._reached: dict[int, int] = {}  # the generation of each one's last report

    @property
    def compile_seconds(self) -> float:
        return self._hosts_compile_seconds + self._coordinator.compile_seconds

    def begin(self, origins: list[Origin]) -> None:
        self.origins, self.generations = origins, origins[0].generations
        self._immigrants = [None] * len(origins)
        self._run(wants_state=False)

    def wait(self) -> None:
        if any(reached < self.generations for reached in self._reached.values()):
            self._run(wants_state=False)

    def save(self) -> None:
        """Fetch the islands' states. They are the origins from which a loss is made good."""
        if not all(each.state and each.generations == self.generations for each in self.origins):
            self._run(wants_state=True)
            self.origins = [Origin(self.generations, report.state) for report in self.reports]
            self._immigrants = [None] * len(self.origins)

    def send(self, immigrants: list[Candidates | None]) -> None:
        """Call it just after `save`. That is also when islands move to hosts that have joined."""
        self._immigrants, self._links = immigrants, self._site.links(len(self._islands))
        most = -(-len(self._islands) // len(self._links))
        counts = Counter[Link]()
        for island, link in list(self._homes.items()):
            counts[link] += 1
            if counts[link] > most:
                del self._homes[island]

    def _completed(self, settings: Settings) -> Settings:
        """The first host chooses the population, and every host checks that it has room."""
        copies = -(-len(self._islands) // len(self._links))
        for link, hardware in zip(self._links, self.hardware, strict=True):
            # In the coordinator's memory are all islands, and the origin of each as well.
            is_shared = self._site.shares_memory and hardware.backend == "cpu"
            held = 2 * len(self._islands) if is_shared else copies
            settings = link.ask(Host.complete, settings, held)()
        return settings

    def _run(self, *, wants_state: bool) -> None:
        reports: dict[int, Report] = {}
        for _ in range(ATTEMPTS * (len(self._links) + 1)):
            causes = self._try(reports, wants_state=wants_state)
            if not causes:
                self.reports = [reports[island] for island in self._islands]
                return
            self._links = self._site.links(len(self._islands))
        raise BackendError(f"workers are lost again and again: {causes[0]}")

    def _try(self, reports: dict[int, Report], *, wants_state: bool) -> list[str]:
        """Add the reports that are missing. Return the causes for which workers were lost."""
        causes, compile_seconds = [], 0.0
        legs = {
            link: own
            for link, own in self._legs(wants_state=wants_state).items()
            if any(leg.island not in reports for leg in own)
        }
        answers = {link: link.ask(Host.run, self.settings, own) for link, own in legs.items()}
        for link, answer in answers.items():
            try:
                outcome = answer()
            except LostWorkerError as error:
                causes.append(str(error))
                self._site.dismiss(link, str(error))
                for leg in legs[link]:
                    del self._homes[leg.island]
                    reports.pop(leg.island, None)
                continue
            compile_seconds = max(compile_seconds, outcome.compile_seconds)
            for leg, report in zip(legs[link], outcome.reports, strict=True):
                reports[leg.island], self._reached[leg.island] = report, leg.generations
        self._hosts_compile_seconds += compile_seconds
        return causes

    def _legs(self, *, wants_state: bool) -> dict[Link, list[Leg]]:
        """An island that has no home goes to the host that has fewest."""
        legs: dict[Link, list[Leg]] = {link: [] for link in self._links}
        for island in sorted(self._islands, key=lambda island: island not in self._homes):
            origin, is_new = self.origins[island], island not in self._homes
            if is_new:
                self._homes[island] = min(legs, key=lambda link: len(legs[link]))
            at_origin = is_new or self._reached[island] == origin.generations
            immigrants = self._immigrants[island] if at_origin else None
            legs[self._homes[island]].append(
                Leg(island, origin if is_new else None, immigrants, self.generations, wants_state)
            )
        return legs
