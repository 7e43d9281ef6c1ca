"""Sort the rows of populations by rank and crowding, and copy those that are wanted."""

from collections.abc import Sequence
from functools import reduce

from gpu_dpa.algorithms.pool import scores_for
from gpu_dpa.algorithms.ranked_population import RankedPopulation
from gpu_dpa.engine.population import Population, checked_population
from gpu_dpa.engine.workspace import Workspace
from gpu_dpa.errors import InputError
from gpu_dpa.steps import engine
from gpu_dpa.steps.arrays import Array
from gpu_dpa.steps.engine import Pending

MOST_LISTS = 8


class Selector:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._run = workspace, workspace.backend.run
        self._lists: dict[tuple[int, int], RankedPopulation] = {}  # by length and places kept

    def sorted(
        self, populations: Sequence[Population], keep: int, objectives: Array = None
    ) -> RankedPopulation:
        """One or two populations, counted through as one. The next sort may reuse the result."""
        parts = [self._workspace.scored_rows(each) for each in populations]
        ranked = self._list(sum([part.size for part in parts]), keep)
        if objectives is None:
            self._run(engine.GatherScores(parts[0], parts[-1], ranked.scores, ranked.slots))
        else:
            faults = self._workspace.faults.array
            self._run(engine.ScaleObjectives(objectives, ranked.scores, ranked.slots, faults))
        ranked.sort()
        return ranked

    def merged(self, populations: Sequence[Population], picks: Array, size: int) -> Population:
        """These rows of one or two populations."""
        workspace = self._workspace
        parts = [workspace.rows_of(each) for each in populations]
        is_scored = parts[0].pending == parts[-1].pending == Pending.NONE
        target = workspace.new_population(size, Pending.NONE if is_scored else Pending.MARKED)
        rows = workspace.rows_of(target)
        self._run(engine.MergeRows(workspace.tables, parts[0], parts[-1], picks, rows))
        return target

    def joined(self, *populations: Population) -> Population:
        """A copy of one or two."""
        size = sum([len(checked_population(each)) for each in populations])
        return self.merged(populations, self._workspace.counting(size), size)

    def at_most_two(self, populations: Sequence[Population]) -> Sequence[Population]:
        if not populations:
            raise InputError("expected at least one population")
        if len(populations) <= 2:
            return populations
        return reduce(self.joined, populations[:-1]), populations[-1]

    def _list(self, count: int, keep: int) -> RankedPopulation:
        if (count, keep) not in self._lists:
            if len(self._lists) == MOST_LISTS:
                self._lists.clear()
            backend = self._workspace.backend
            scores = scores_for(backend, count)._replace(decoded=self._workspace.decoded)
            self._lists[count, keep] = RankedPopulation(backend, scores, (), range(count), keep)
        return self._lists[count, keep]
