"""`Engine`: each method checks its arguments, and queues a step or a few."""

import secrets
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, wraps
from types import ModuleType
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from gpu_dpa import limits, packages, steps
from gpu_dpa.algorithms.settings import ENGINE
from gpu_dpa.algorithms.start import STARTS, make_start
from gpu_dpa.backends import Backend
from gpu_dpa.engine.arguments import GENES, Arguments, checked_shape, gene_kinds, row_count
from gpu_dpa.engine.population import Population, checked_population
from gpu_dpa.engine.selection import Selector
from gpu_dpa.engine.speed_fitting import SpeedFitter, UnbufferedSpeedFitter
from gpu_dpa.engine.workspace import Workspace
from gpu_dpa.errors import chance, one_of, whole_number
from gpu_dpa.instance import Instance, checked_instance
from gpu_dpa.objective import MAKESPAN, checked_objective
from gpu_dpa.run.objectives import checked_schedules, fault_in, genes_on
from gpu_dpa.steps import engine
from gpu_dpa.steps.arrays import Array
from gpu_dpa.steps.engine import Pending, Rows
from gpu_dpa.steps.taming import true_time

MOVES = ("insert", "swap", "transfer", "speed-up")
MOST_ENTRANTS, MOST_SWEEPS = 10_000, 1_000_000

Method = TypeVar("Method", bound=Callable[..., Any])


class Ranks(NamedTuple):
    """What `Engine.rank` finds. Each array has the shape `(P,)`."""

    order: Array
    """The rows, best first: by rank, then by falling crowding distance, then by position."""
    rank: Array
    """Of each row: 0 on the front. A row that repeats an earlier one's objectives gets `P`."""
    crowding: Array
    """Of each row, in its own front: from 0 to 2, and infinity at the ends."""


class OperationTimes(NamedTuple):
    """What `Engine.timing` finds. Each array has the shape `(P, jobs, machines)`."""

    completion: Array
    """When each operation ends, or is passed by if skipped. So `[:, :, -1]` is each job's end."""
    slack: Array
    """By how much it could end later, with the same makespan. Infinity if it is skipped."""
    critical: Array
    """Whether its slack is 0."""


def _operation(method: Method) -> Method:
    """Run on the engine's device and the caller's stream, and report faults if that is cheap."""

    @wraps(method)
    def queued(self: "Engine", *arguments: Any, **options: Any) -> Any:
        workspace = self._workspace
        if not workspace.is_active:
            with workspace.activated():
                return queued(self, *arguments, **options)
        workspace.backend.follow_stream()
        result = method(self, *arguments, **options)
        if self._given.can_report_now():
            workspace.faults.raise_any()
        return result

    return cast(Method, queued)


class Engine:
    """The parts of an algorithm, for one instance on one back end: see [the guide](engine.md).

    Each method works on a whole `Population`, and returns without waiting for a GPU. The same seed
    and the same calls give the same bits on every back end. A method that returns nothing changes
    its population in place. `where` is an array of booleans, and chooses the rows that may change;
    `rate` is the chance for each of those.

    Args:
        backend: `"cuda"`, `"cpu"`, or `"auto"` for a GPU if one works.
        seed: drawn if absent.
        threads: for the CPU; all cores if absent.
        device: the number of a GPU; CuPy's current one if absent.
        objective: what is traded against energy: `"makespan"`, `"tardiness"` or `"flow_time"`.

    >>> import gpu_dpa
    >>> engine = Engine(gpu_dpa.read("20_5_2"), backend="cpu", seed=1)
    >>> parents = engine.start(10)
    >>> children = engine.crossover(parents, engine.tournament(parents, (5, 2)))
    >>> engine.survivors(parents, children, size=10).objectives.shape, engine.evaluations
    ((10, 2), 20)
    """

    def __init__(
        self,
        instance: Instance,
        *,
        backend: str = "auto",
        seed: int | None = None,
        threads: int | None = None,
        device: int | None = None,
        objective: str = MAKESPAN,
    ) -> None:
        from gpu_dpa.backend_choice import Request, trusted_backend

        instance = checked_instance(instance)
        seed = secrets.randbits(32) if seed is None else seed
        seed = whole_number("seed", seed, 0, limits.MAX_SEED)
        packages.require(packages.FOR_A_SEARCH)
        objective = checked_objective(objective, instance)
        chosen = trusted_backend(ENGINE, instance, Request(backend, threads, device), objective)
        with chosen.active():
            self._open(Workspace(instance, chosen, seed, objective, None))

    def _open(self, workspace: Workspace) -> None:
        self._workspace, backend = workspace, workspace.backend
        self._given, self._selector = Arguments(backend), Selector(self._workspace)
        self._run, self._tables = backend.run, self._workspace.tables
        self._faults = self._workspace.faults.array

    def __repr__(self) -> str:
        return f"<Engine for {self.instance.name!r} on {self.backend}, seed {self.seed}>"

    @property
    def instance(self) -> Instance:
        """The problem."""
        return self._workspace.instance

    @property
    def backend(self) -> str:
        """`cpu` or `cuda`."""
        return self._workspace.backend.name

    @property
    def seed(self) -> int:
        """As given, or as drawn."""
        return self._workspace.seed

    @property
    def objective(self) -> str:
        """What the first column of a population's `objectives` holds."""
        return self._workspace.objective

    @property
    def xp(self) -> ModuleType:
        """The module of its arrays: `numpy` or `cupy`."""
        return cast(ModuleType, self._workspace.backend.xp)

    @property
    @_operation
    def evaluations(self) -> int:
        """How many schedules it has decoded. This waits, and raises any error that is still due."""
        return self._workspace.evaluations()

    @_operation
    def start(self, size: int, rule: str = "random") -> Population:
        """Make a first population.

        Args:
            rule: `"random"`; `"dneh"`, at speeds spread from the slowest to the fastest; or
                `"dpa"`, which is a quarter each of DNEH, fastest speeds, slowest speeds and random.
                `"mixed"` has random schedules in place of DNEH's, as the rivals do, and
                `"balanced"` has factories of equal load, as BRCE does.
        """
        workspace, start = self._workspace, STARTS[one_of("start", rule, STARTS)]
        size = row_count("size", size)
        population = workspace.new_population(size, Pending.ALL)
        how = workspace.draws(), workspace.longest_first, start.rule, start.part(size), size
        step = steps.Randomise(self._tables, population._store.genes, *how)
        make_start(workspace.backend, step, workspace.out_of_time)
        return population

    @_operation
    def population(self, order: Array, factory: Array, speed: Array) -> Population:
        """Check your own schedules, in the shapes of `Population`'s arrays, and copy them."""
        workspace = self._workspace
        schedules = checked_schedules(self.instance, order, factory, speed)
        for what, array in zip(GENES, schedules, strict=True):
            self._given.reachable(what, array)
        reports_now = self._given.can_report_now()
        if reports_now:
            workspace.faults.raise_any()  # of earlier calls
        population = workspace.new_population(row_count("P", len(schedules[0])), Pending.ALL)
        given, rows = genes_on(workspace.backend, self.instance, *schedules), self._rows(population)
        levels = workspace.search_level, workspace.translates
        self._run(engine.AdmitRows(workspace.own_tables, given, *levels, rows, self._faults))
        if reports_now and (found := workspace.faults.take()):
            raise fault_in(self.instance, found[1], *schedules)
        return population

    @_operation
    def random(self, shape: int | tuple[int, ...]) -> Array:
        """Draw numbers from 0 up to 1. Unlike NumPy's or CuPy's, they are the same everywhere."""
        numbers = self.xp.empty(checked_shape(shape))
        self._run(engine.DrawUniform(self._workspace.draws(), numbers))
        return numbers

    @_operation
    def evaluate(self, population: Population) -> None:
        """Score the rows that are new or have changed. Each counts as an evaluation.

        Whatever needs objectives does this first, so the call only makes the moment plain.
        """
        self._workspace.scored_rows(population)

    @_operation
    def timing(self, population: Population) -> OperationTimes:
        """Find each operation's completion time and slack. This counts as no evaluation."""
        rows, xp = self._rows(population), self.xp
        shape = rows.size, self._tables.jobs, self._tables.machines
        completion, slack, critical = xp.empty(shape), xp.empty(shape), xp.empty(shape, np.uint8)
        units = self._workspace.fixed.units
        self._run(engine.TimeOperations(self._tables, units, rows, completion, slack, critical))
        return OperationTimes(
            true_time(completion, self._workspace.fixed.pauses), slack, critical.view(bool)
        )

    @_operation
    def tournament(
        self,
        population: Population,
        shape: int | tuple[int, ...],
        *,
        entrants: int = 2,
        fitness: Array | None = None,
    ) -> Array:
        """Return an array of this shape, with the row that wins a tournament in each entry.

        Args:
            entrants: the rows that are drawn for each. With 1, every row is as likely.
            fitness: `(P,)`, of which the least wins. If absent, rank and crowding decide. In a
                population that is as `survivors` left it, the earlier row wins.
        """
        workspace, size = self._workspace, self._rows(population).size
        if type(entrants) is not int or not 0 < entrants <= MOST_ENTRANTS:
            entrants = whole_number("entrants", entrants, 1, MOST_ENTRANTS)
        winners = self.xp.empty(checked_shape(shape), np.int64)
        standings, merit = workspace.counting(size), (self._given.no_numbers, 0)
        if fitness is not None:
            merit = self._given.array("fitness", fitness, "iuf", (size,)), 1
        elif entrants > 1 and not population._is_sorted:
            standings = self._selector.sorted([population], size).slots
        draws = workspace.draws()
        self._run(
            engine.HoldTournaments(draws, standings, size, entrants, *merit, winners, self._faults)
        )
        return winners

    @_operation
    def crossover(
        self,
        parents: Population,
        pairs: Array,
        *,
        rate: float = 1.0,
        genes: str | Iterable[str] = GENES,
        where: Array | None = None,
    ) -> Population:
        """Give pair `k` the children `2k` and `2k + 1`. A pair that does not cross is copied.

        Args:
            pairs: `(K, 2)`, rows of `parents`. `where` has the shape `(K,)`.
            genes: the kinds that are crossed: `"order"` by partially matched crossover, and
                `"factory"` and `"speed"` uniformly. Each child has the others from its own parent.
        """
        workspace, rows = self._workspace, self._rows(parents)
        pairs = self._given.array("pairs", pairs, "iu", ("any", 2))
        how = self._given.choice(rate, where, len(pairs)), gene_kinds(genes)
        children = workspace.new_population(row_count("2K", pairs.size), Pending.MARKED)
        draws, target = workspace.draws(), self._rows(children)
        self._run(engine.CrossPairs(self._tables, draws, rows, pairs, *how, target, self._faults))
        return children

    @_operation
    def mutate(
        self,
        population: Population,
        *,
        rate: float = 1.0,
        genes: str | Iterable[str] = GENES,
        where: Array | None = None,
    ) -> None:
        """Give each chosen row one mutation of each kind.

        Args:
            genes: `"order"` swaps two jobs, `"factory"` sends one job elsewhere, and `"speed"`
                gives one operation another level.
        """
        workspace = self._workspace
        how = self._given.choice(rate, where, _size(population)), gene_kinds(genes)
        rows = workspace.rows_to_change(population)
        self._run(engine.MutateRows(self._tables, workspace.draws(), rows, *how))

    @_operation
    def local_search(
        self,
        population: Population,
        move: str | Array | None = None,
        *,
        rate: float = 1.0,
        where: Array | None = None,
    ) -> None:
        """Make one move with a critical job of the factory that ends last, for better or worse.

        Args:
            move: `"insert"` or `"swap"` within that factory, `"transfer"` to another, or
                `"speed-up"` of an operation. A `(P,)` array gives each row its own, numbered from 0
                in that order. If absent, each row draws one.
        """
        workspace, size = self._workspace, _size(population)
        moves = engine.ANY_MOVE, self._given.no_indices
        if isinstance(move, str):
            moves = MOVES.index(one_of("move", move, MOVES)), self._given.no_indices
        elif move is not None:
            moves = engine.MOVE_BY_ROW, self._given.for_each_row("move", move, "iu", size)
        choice, rows = self._given.choice(rate, where, size), workspace.rows_to_change(population)
        draws = workspace.draws()
        self._run(engine.SearchRows(self._tables, draws, rows, choice, *moves, self._faults))

    @_operation
    def insertion_prices(
        self, population: Population, jobs: Array, *, absent: Array | None = None
    ) -> Array:
        """Return `(P, factories, jobs)`: when each factory ends, with a job at each position of it.

        Position `k` has `k` of the factory's other jobs before it. The price is infinity past the
        last position, and where the factory cannot make the job. This counts as no evaluation.

        Args:
            jobs: `(P,)`, the job of each row, or one job for all.
            absent: `(P, any number)`, other jobs that each row leaves out: a partial schedule.
        """
        rows, tables = self._rows(population), self._tables
        removal = self._given.removal(jobs, absent, rows.size)
        prices = self.xp.empty((rows.size, tables.factories, tables.jobs))
        units = self._workspace.fixed.units
        self._run(engine.PriceInsertions(tables, units, rows, removal, prices, self._faults))
        return true_time(prices, self._workspace.fixed.pauses)

    @_operation
    def insert(
        self,
        population: Population,
        jobs: Array,
        factories: Array,
        positions: Array,
        *,
        absent: Array | None = None,
        where: Array | None = None,
    ) -> None:
        """Move each row's job to a factory and a position, counted as in `insertion_prices`.

        The three arrays have the shape `(P,)`. Absent jobs stay in the schedule, where they were.
        """
        workspace, given, size = self._workspace, self._given, _size(population)
        how = (
            given.choice(1, where, size),
            given.removal(jobs, absent, size),
            given.for_each_row("factories", factories, "iu", size),
            given.for_each_row("positions", positions, "iu", size),
        )
        rows, draws = workspace.rows_to_change(population), workspace.draws()
        self._run(engine.InsertJobs(self._tables, draws, rows, *how, self._faults))

    @_operation
    def adjust_speeds(
        self,
        population: Population,
        *,
        slowing: float = 0.5,
        rate: float = 1.0,
        where: Array | None = None,
    ) -> None:
        """Save energy by DPA's speed adjustment, which never raises the makespan.

        Args:
            slowing: the chance that a row slows its operations into their slack. Otherwise it
                speeds one up, where that shortens a machine's wait.
        """
        workspace, size = self._workspace, _size(population)
        slowing = round(chance("slowing", slowing) * steps.CERTAIN)
        choice, rows = self._given.choice(rate, where, size), workspace.rows_to_change(population)
        draws, slots, genes = (
            workspace.draws(),
            self.xp.empty(size, np.int32),
            population._store.genes,
        )
        self._run(engine.ChooseRows(draws, rows, choice, slots))
        self._run(steps.AdjustSpeeds(self._tables, genes, draws, slots, slowing))

    @_operation
    def fit_speeds(
        self,
        population: Population,
        deadlines: Array,
        *,
        sweeps: int = 50,
        where: Array | None = None,
    ) -> None:
        """Anneal each row's speeds for the least energy within a deadline, as `dpa-plus` does.

        Every job keeps its factory and its place there. A row whose deadline is too tight for that
        comes as near as it can. Due dates count as deadlines too.

        Args:
            deadlines: `(P,)`, the most makespan for each row, or one for all.
            sweeps: over every operation. More take longer, and save more energy.
            where: saves evaluations, but no time. To save both, `take` the rows first.
        """
        deadlines = self._given.for_each_row("deadlines", deadlines, "iuf", _size(population))
        sweeps, fitter = whole_number("sweeps", sweeps, 1, MOST_SWEEPS), self._fitter
        size = len(deadlines)
        mask = None if where is None else self._given.array("where", where, "b", (size,))
        fitted = population if mask is None else self._selector.joined(population)
        self._workspace.rows_to_change(fitted)
        fitted._pending = Pending.ALL
        fitter.fit(fitted._store.genes, deadlines, sweeps)
        if mask is not None:
            picks = self._workspace.counting(size)[:size] + mask * np.int32(size)
            population._exchange(self._selector.merged([population, fitted], picks, size))

    @_operation
    def rank(self, *populations: Population, objectives: Array | None = None) -> Ranks:
        """Sort the rows of these populations, counted through as one, into fronts.

        With due dates, and unless `objectives` are given, every row that meets them ranks before
        those that do not, and those rank by their tardiness.

        Args:
            objectives: `(P, 2)`, any two that are to be small, in place of the engine's own.
                The first is told apart to a billionth of its range.
        """
        contestants, count, objectives = self._contest(populations, objectives)
        ranked, xp = self._selector.sorted(contestants, count, objectives), self.xp
        ranks = Ranks(xp.empty(count, np.int64), xp.empty(count, np.int64), xp.empty(count))
        self._run(engine.ReportRanks(ranked.ranking, *ranks))
        return ranks

    @_operation
    def survivors(
        self, *populations: Population, size: int, objectives: Array | None = None
    ) -> Population:
        """Return the best `size` rows of these populations, or all if fewer, in `rank`'s order."""
        contestants, count, objectives = self._contest(populations, objectives)
        size = min(row_count("size", size), count)
        ranked = self._selector.sorted(contestants, size, objectives)
        survivors = self._selector.merged(contestants, ranked.slots, size)
        survivors._is_sorted = True
        return survivors

    @_operation
    def take(self, population: Population, rows: Array) -> Population:
        """Copy these rows, with their scores. `rows` is a flat array, and may repeat some."""
        source, picks = self._rows(population), self._given.array("rows", rows, "iu", ("any",))
        pending = Pending.MARKED if source.pending else Pending.NONE
        taken = self._workspace.new_population(row_count("the number of rows", len(picks)), pending)
        self._run(engine.TakeRows(self._tables, source, picks, self._rows(taken), self._faults))
        return taken

    @_operation
    def join(self, *populations: Population) -> Population:
        """Copy the rows of these populations into one, with their scores."""
        return self._selector.joined(*self._selector.at_most_two(populations))

    def _rows(self, population: Population) -> Rows:
        return self._workspace.rows_of(population)

    def _contest(
        self, populations: tuple[Population, ...], objectives: Array | None
    ) -> tuple[Sequence[Population], int, Array | None]:
        """Rows are scored even for the user's objectives, so that a budget always counts them."""
        count = sum([self._workspace.scored_rows(each).size for each in populations])
        contestants = self._selector.at_most_two(populations)
        if objectives is not None:
            objectives = self._given.array("objectives", objectives, "iuf", (count, 2))
        return contestants, count, objectives

    @cached_property
    def _fitter(self) -> SpeedFitter | UnbufferedSpeedFitter:
        kind = UnbufferedSpeedFitter if self._tables.is_unbuffered else SpeedFitter
        return kind(self._workspace)


def engine_on(
    instance: Instance,
    backend: Backend,
    seed: int,
    objective: str = MAKESPAN,
    deadline: float | None = None,
) -> Engine:
    """For a back end that has been chosen already, and that is active."""
    opened = Engine.__new__(Engine)
    opened._open(Workspace(instance, backend, seed, objective, deadline))
    return opened


def _size(population: Population) -> int:
    return len(checked_population(population))
