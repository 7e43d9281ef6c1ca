"""Decide which columns of a wide table are machines.

A column of numbers is one unless its header or its values speak against that. Where they speak
only weakly, the table is refused, with the flags for both readings.
"""

from enum import Enum, auto
from itertools import pairwise

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import TIMES, Content, is_number
from gpu_dpa.formats.options import Notes
from gpu_dpa.formats.tables import evidence
from gpu_dpa.formats.tables.frame import counts_up
from gpu_dpa.formats.tables.headers import MACHINES, UNSURE, Kind, are_a_series
from gpu_dpa.formats.tables.roles import ColumnRoles
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.formats.vocabulary import Word, meanings_of, words_of

MAY_BE_MACHINES = (*MACHINES, *UNSURE, Kind.TIME, Kind.NUMBERED_JOB)


class Verdict(Enum):
    MACHINE = auto()
    LEFT_OUT = auto()


def find_machines(table: Table, roles: ColumnRoles, notes: Notes) -> None:
    """Fill in `roles.machines`, and `roles.job` if a column of numbers names the jobs."""
    repeats = _repeats(table, roles)
    if roles.job is None:
        _find_numbered_jobs(table, roles, repeats, notes)
    if roles.machines:
        return
    _check_for_routes(table)
    columns = [column for column in roles.free(table) if _may_be_machine(table, column)]
    sums = evidence.summing_columns(table, [c for c in columns if table.holds(c, *TIMES)])
    sums = [column for column in sums if table.kind(column) not in MACHINES]
    if sums and len(table.rows) < 3 and table.kind(sums[0]) is Kind.UNKNOWN:
        raise _doubt(table, roles, columns, {sums[0]: "its figures are the sums of other columns"})
    judge = _Judge(table, roles, [column for column in columns if column not in sums], repeats)
    verdicts = judge.verdicts()
    kept = [column for column, verdict in verdicts.items() if verdict is not Verdict.LEFT_OUT]
    if doubts := {c: verdict for c, verdict in verdicts.items() if isinstance(verdict, str)}:
        if any(map(table.unit, kept)):
            plain = (c for c in kept if not table.unit(c) and table.kind(c) in UNSURE)
            doubts |= {c: "it names no unit" for c in plain if c not in doubts}
        raise _doubt(table, roles, kept, doubts)
    if not kept:
        raise NoTimesError("no column holds times: name them with --machines")
    _check_order(table, kept)
    roles.machines = kept


def _check_order(table: Table, columns: list[int]) -> None:
    """A program that sorts its columns as text puts M10 before M2."""
    titles = list(map(table.title, columns))
    if titles == sorted(titles) and are_a_series(titles):
        by_number = sorted(columns, key=lambda column: len(table.title(column)))
        if by_number != columns:
            flags = " or ".join(table.flag("--machines", *each) for each in (by_number, columns))
            raise table.fault(
                columns[1],
                f"the machines are sorted as text, which may not be their route: give {flags}",
            )


class NoTimesError(InputError):
    """A workbook may have such a sheet beside its times."""


def _repeats(table: Table, roles: ColumnRoles) -> int:
    """The rows that each job has."""
    return 1 if roles.factory is None else len(set(table.cells(roles.factory)) - {""}) or 1


def _find_numbered_jobs(table: Table, roles: ColumnRoles, repeats: int, notes: Notes) -> None:
    first, *rest = roles.free(table) or [-1]
    if first < 0 or table.kind(first) not in (*UNSURE, Kind.STEP) or table.is_text(first):
        return
    if roles.machines:
        is_before = first < min(roles.machines)
        roles.job = first if is_before and evidence.is_distinct(table, first, repeats) else None
        return
    others = [column for column in rest if _may_be_machine(table, column)]
    if not others or table.unit(first) or are_a_series(list(map(table.title, [first, *others]))):
        return
    is_odd_one = table.kind(first) is Kind.PERHAPS_OTHER or _count_up(table, others)
    is_numbers = evidence.whole_numbers(table, first) and evidence.is_distinct(
        table, first, repeats
    )
    if evidence.is_surely_identifier(table, first, others, repeats) or (is_odd_one and is_numbers):
        roles.job = first
        name = f"the {table.grid.across} {table.name(first)}"
        notes.caution(f"by its values, took {name} as the jobs' numbers; --machines overrules that")


def _may_be_machine(table: Table, column: int) -> bool:
    kind = table.kind(column)
    if table.header and not table.title(column):
        row = next(row for row in table.rows if row.cells[column])
        if is_number(row.cells[column]):
            hint = "with commas between cells, a decimal comma needs quotes; "
            hint *= table.grid.separator == ","
            message = f"a number with no header above it: {hint}see --machines"
            raise table.grid.fault(row, table.name(column), message)
        return False
    if kind in MACHINES or (table.unit(column) and kind in MAY_BE_MACHINES):
        has_times = table.may_hold_times(column) or not table.contents[column]
        is_remark = len(meanings_of(table.title(column))) > 1 and kind is Kind.NAMED_MACHINE
        return has_times or not (is_remark or table.holds(column, Content.DATE))
    is_dates = table.contents[column] and evidence.holds_compact_dates(table, column)
    return kind in MAY_BE_MACHINES and table.may_hold_times(column) and not is_dates


def _count_up(table: Table, columns: list[int]) -> bool:
    """Whether these hold machines that are numbered 1, 2, 3 and so on."""
    numbered = (column for column in columns if table.kind(column) is Kind.NUMBERED_MACHINE)
    words = (word for column in numbered for word in words_of(table.title(column)))
    numbers = {word.lstrip("0") or "0" for word in words if word.isdigit()}
    return counts_up(sorted(numbers, key=lambda number: (len(number), number)) or [""], 2)


def _check_for_routes(table: Table) -> None:
    """A job shop's table gives each job a route: in one column, or in a column for each step."""
    machines = [words_of(table.title(column)) for column in table.of_kind(*MACHINES)]
    for column in filter(table.is_text, table.columns):
        if table.kind(column) in (Kind.OTHER, Kind.STEP, *UNSURE) and len(machines) > 1:
            cells = list(dict.fromkeys(table.cells(column)))[:50]
            routes = [" ".join(["", *words_of(cell), ""]) for cell in cells]
            places = [
                [route.find(f" {' '.join(name)} ") for name in machines[:50]] for route in routes
            ]
            orders = [[place for place in each if place >= 0] for each in places]
            if all(len(order) > 1 for order in orders) and any(o != sorted(o) for o in orders):
                others = [c for c in table.columns if table.kind(c) in MACHINES]
                raise table.fault(
                    column,
                    "these routes are not the order of the columns. If they differ, this is a job "
                    f"shop; otherwise give the order, as in {table.flag('--machines', *others)}",
                )
    steps = [c for c in table.columns if meanings_of(table.title(c)) == (Word.TIME, Word.DIGITS)]
    if len(steps) > 1 and len(table.of_kind(Kind.NUMBERED_MACHINE)) == len(steps):
        raise table.fault(
            steps[0],
            "each step has a machine and a time, as in a job shop. If all jobs have one route, "
            f"give {table.flag('--machines', *steps)}",
        )


class _Judge:
    """Weighs each column against the others that may be machines."""

    def __init__(self, table: Table, roles: ColumnRoles, columns: list[int], repeats: int) -> None:
        self.table, self.roles, self.columns, self.repeats = table, roles, columns, repeats
        unsure = [column for column in columns if table.kind(column) in (*UNSURE, Kind.TIME)]
        shapes = [c for c in unsure if table.title(c)]
        series = {
            column
            for pair in pairwise(shapes)
            if are_a_series(list(map(table.title, pair))) and table.kind(pair[0]) is Kind.UNKNOWN
            for column in pair
        }
        self.sure = set(columns).difference(unsure) | series
        self.are_numbered = _count_up(table, columns)
        self.untimed = set(evidence.outside_the_times(table, columns))
        self.unsummed = set(evidence.outside_a_total(table, columns))
        if not table.unsummed.issuperset(columns):
            self.unsummed |= table.unsummed
        self.large = evidence.out_of_scale(table, columns)
        self.titles = {tuple(words_of(table.title(column))) for column in columns}
        self.texts = [c for c in roles.free(table) if c not in set(columns) and table.is_text(c)]

    def verdicts(self) -> dict[int, Verdict | str]:
        """Or else reasons for doubt. A column between two machines is trusted more."""
        found: dict[int, Verdict | str] = {}
        for from_an_end in (self.columns, self.columns[::-1]):
            for column in from_an_end:
                found[column] = self._verdict(column, is_inside=False)
                if found[column] is Verdict.MACHINE:
                    break
        return {c: found.get(c) or self._verdict(c, is_inside=True) for c in self.columns}

    def _verdict(self, column: int, *, is_inside: bool) -> Verdict | str:
        table, kind = self.table, self.table.kind(column)
        others = [other for other in self.columns[:50] if other != column]
        if not others:
            return Verdict.MACHINE
        if column in self.sure:
            is_first = column == self.columns[0]
            is_code = is_first and evidence.holds_serial_numbers(
                table, column, others, self.repeats
            )
            return "its numbers look like a count or a code" if is_code else Verdict.MACHINE
        is_timed = table.unit(column) not in (None, "d") or table.holds(column, Content.DURATION)
        if kind is Kind.LIKELY_OTHER:
            return self._verdict_on_likely_other(column, is_inside)
        if column in self.untimed and not is_timed:
            return Verdict.LEFT_OUT
        if not is_inside and evidence.looks_like_times_of_day(table, column, others):
            return "it may hold times of day"
        if is_timed and column in self.unsummed:
            return "the totals leave it out"
        if is_timed and kind is not Kind.PERHAPS_OTHER:
            return Verdict.MACHINE
        if self._is_before_the_job(column) or self._is_identifier(column, others):
            return Verdict.LEFT_OUT
        is_large = column in self.large
        is_due = not is_inside and evidence.exceeds_the_rest(table, column, others)
        is_grade = not is_inside and evidence.looks_like_grades(table, column, others)
        if self.are_numbered:
            is_unlike = is_large or is_due or is_grade or kind is Kind.PERHAPS_OTHER
            return Verdict.LEFT_OUT if is_unlike else "the other machines are numbered"
        if is_large:
            return "its numbers are far larger than the other times"
        if column in self.unsummed:
            return "the totals leave it out"
        if not is_inside and evidence.looks_like_a_calendar(table, column, others):
            return "its numbers look like weeks or days"
        if not is_inside and evidence.looks_like_quantities(table, column, others):
            return "its numbers are round, as quantities are, and the other times are not"
        if not is_inside and evidence.may_be_identifier(table, column, self.repeats):
            return "its numbers look like a count or a code"
        if kind is Kind.PERHAPS_OTHER and not is_inside:
            return "its header could be a machine's, or describe the job"
        if (is_due or is_grade) and len(self.sure) == len(self.columns) - 1:
            return "neither its header nor its numbers are like the other machines'"
        if table.header and self._is_apart(column):
            return "a column of text parts it from the other times"
        return Verdict.MACHINE

    def _verdict_on_likely_other(self, column: int, is_inside: bool) -> Verdict | str:
        """`Saw setup` beside `Saw` is no machine, but `Date stamp` may be one."""
        title = self.table.title(column)
        words = tuple(words_of(title))
        parts = (part for cut in range(1, len(words)) for part in (words[:cut], words[cut:]))
        if self.titles.intersection(parts) or self.are_numbered:
            return Verdict.LEFT_OUT
        if is_inside or Word.STATION in meanings_of(title):
            return "its header could be a machine's, or describe the job"
        return Verdict.LEFT_OUT

    def _is_before_the_job(self, column: int) -> bool:
        job = self.roles.job
        return job is not None and column < job < self.columns[-1]

    def _is_identifier(self, column: int, others: list[int]) -> bool:
        return evidence.is_surely_identifier(self.table, column, others, self.repeats)

    def _is_apart(self, column: int) -> bool:
        if len(self.columns) < 3 or column not in (self.columns[0], self.columns[-1]):
            return False
        rest = [other for other in self.columns if other != column]
        neighbour = rest[0] if column < rest[0] else rest[-1]
        is_parted = any(min(column, neighbour) < c < max(column, neighbour) for c in self.texts)
        return is_parted and not any(rest[0] < c < rest[-1] for c in self.texts)


def _doubt(
    table: Table, roles: ColumnRoles, columns: list[int], reasons: dict[int, str]
) -> InputError:
    """Asks about the first column in doubt, and names the others, which the flags also keep."""
    column, *more = reasons
    others = [other for other in columns if other != column]
    readings = [f"{table.flag('--machines', *columns)} if it is a machine"]
    if (
        roles.job is None
        and column == columns[0]
        and evidence.is_distinct(table, column, _repeats(table, roles))
    ):
        readings.append(f"{table.flag('--job-column', column)} if it names the jobs")
    if roles.quantity is None and evidence.whole_numbers(table, column):
        readings.append(f"{table.flag('--quantity', column)} to multiply the times by it")
    readings.append(f"or {table.flag('--machines', *others)} to leave it out")
    message = f"{reasons[column]}: give {', '.join(readings)}"
    if more:
        message += f". Also in doubt: {table.names(more)}"
        if rest := [other for other in columns if other not in reasons]:
            message += f". To leave out all of these, give {table.flag('--machines', *rest)}"
    return table.fault(column, message)
