"""Decide which columns name the job, the factory, the machine and the step of each row.

The user's flags come first, then headers, and then the values. A table in which each job has
several rows is a grid: of jobs and factories, of jobs and machines, or of all three.
"""

from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import Content
from gpu_dpa.formats.options import Notes, ReadOptions
from gpu_dpa.formats.tables import evidence
from gpu_dpa.formats.tables.frame import SURE_RUN, counts_up
from gpu_dpa.formats.tables.headers import (
    MACHINES,
    UNSURE,
    Kind,
    are_machines,
    is_factory,
    kind_of,
    unit_in,
)
from gpu_dpa.formats.tables.keys import filled_down, grid_share
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.formats.vocabulary import Topic, Word, is_about, meanings_of

NEARLY_FULL = 0.75  # a grid that lacks a few rows is still one, so that those are reported
MOST_KEYS = 6  # columns that are tried as the keys of a grid


@dataclass
class ColumnRoles:
    job: int | None = None
    factory: int | None = None
    machine: int | None = None  # this and the next three are of a long table
    step: int | None = None
    time: int | None = None
    unit: int | None = None
    quantity: int | None = None
    due: int | None = None
    release: int | None = None
    family: int | None = None
    weight: int | None = None
    machines: list[int] = field(default_factory=list)  # of a wide table

    def named(self) -> dict[str, int]:
        return {what: column for what, column in vars(self).items() if isinstance(column, int)}

    def free(self, table: Table) -> list[int]:
        taken = {*self.named().values(), *self.machines}
        return [column for column in table.columns if column not in taken]


def key_roles(table: Table, options: ReadOptions, notes: Notes) -> ColumnRoles:
    """All roles but the machines of a wide table, and a job that only its numbers could show."""
    roles = _from_flags(table, options)
    _from_headers(table, roles)
    if options.machines and roles.machine is None and _are_columns(table, options.machines):
        roles.machines = _chosen_machines(table, options.machines)
        for what, column in roles.named().items():
            setattr(roles, what, None if column in roles.machines else column)
    before = roles.named()
    _from_machines_names(table, roles)
    _from_grid(table, roles)
    if roles.job is None:
        roles.job = _text_job(table, roles)
    guessed = {what: c for what, c in roles.named().items() if what not in before}
    if guessed.keys() - {"job"}:
        taken = ", ".join(f"{table.name(column)} as the {what}" for what, column in guessed.items())
        flags = ", ".join(f"--{what}-column" for what in guessed)
        notes.caution(f"by their values, took the {table.grid.across}s {taken}; see {flags}")
    if roles.machine is not None:
        if options.machine_column is None:
            _check_for_work_centres(table, roles)
        roles.time = _time_column(table, roles) if roles.time is None else roles.time
    elif roles.time is not None or roles.step is not None:
        raise InputError("no column names the machines: name it with --machine-column")
    return roles


def _from_flags(table: Table, options: ReadOptions) -> ColumnRoles:
    given = {
        what: getattr(options, f"{what}_column")
        for what in ("job", "factory", "machine", "step", "time")
    }
    given |= {"quantity": options.quantity, "family": options.families}
    given |= {"due": options.due_dates, "release": options.release_dates, "weight": options.weights}
    found = {what: table.find(name) for what, name in given.items() if name is not None}
    for (one, column), (other, same) in combinations(found.items(), 2):
        if column == same:
            raise table.fault(column, f"it cannot give both the {one} and the {other}")
    return ColumnRoles(**found)  # type: ignore[arg-type]


def _chosen_machines(table: Table, names: list[str | int]) -> list[int]:
    columns = list(map(table.find, names))
    column, count = Counter(columns).most_common(1)[0]
    if count > 1:
        raise table.fault(column, "--machines names it more than once")
    return columns


def _are_columns(table: Table, names: list[str | int]) -> bool:
    """Otherwise they are the route of a long table, or a mistake that is reported later."""
    keys = (set(table.cells(column)) for column in table.columns[:MOST_KEYS])
    in_a_column = any({str(name).strip() for name in names} <= cells for cells in keys)
    try:
        return bool(list(map(table.find, names)))
    except InputError:
        if in_a_column:
            return False
        raise


def _from_headers(table: Table, roles: ColumnRoles) -> None:
    def free(*kinds: Kind) -> list[int]:
        return [column for column in roles.free(table) if table.kind(column) in kinds]

    def give(what: str, columns: list[int]) -> None:
        if getattr(roles, what) is None and columns:
            setattr(roles, what, columns[0])

    give("factory", free(Kind.FACTORY))
    units = (c for c in roles.free(table) if table.kind(c) in (Kind.UNIT, *UNSURE))
    give("unit", [c for c in units if _holds_units(table, c)])
    is_wide = len([c for c in free(*MACHINES) if not table.is_text(c)]) > 1
    if roles.machine is not None or (not is_wide and (roles.time is not None or free(Kind.TIME))):
        give("machine", sorted(free(Kind.MACHINE), key=lambda column: not table.is_text(column)))
        give("machine", sorted(free(Kind.STEP), key=lambda column: not table.is_text(column)))
    elif not is_wide and len([c for c in free(*UNSURE) if not table.is_text(c)]) == 1:
        give("machine", free(Kind.MACHINE))
    elif not is_wide:
        give("machine", [c for c in free(Kind.MACHINE) if _repeats_for_each_job(table, c)])
    if roles.machine is not None:
        give("step", [column for column in free(Kind.STEP) if table.holds(column, Content.NUMBER)])

    # Of several labels, the best is one that each job has one of. Then names beat numbers.
    labels = sorted(free(Kind.LABEL), key=lambda column: not table.is_text(column))
    labels.sort(key=lambda column: are_machines(_names(table, column)[:50]))
    candidates = [*free(Kind.JOB), *labels]
    others = [column for column in (roles.factory, roles.machine) if column is not None]
    if others:
        candidates.sort(key=lambda column: grid_share(table, column, *others) < NEARLY_FULL)
    elif not free(Kind.JOB):
        candidates.sort(key=lambda column: not evidence.is_distinct(table, column))

    # Two orders may be for one product, so an order's number comes before any other label.
    def is_order(column: int) -> bool:
        keys = (filled_down(table.cells(each)) for each in (column, *others))
        return is_about(table.title(column), Topic.ORDER) and len(
            set(zip(*keys, strict=True))
        ) == len(table.rows)

    give("job", candidates if free(Kind.JOB) else sorted(candidates, key=lambda c: not is_order(c)))


def _repeats_for_each_job(table: Table, column: int) -> bool:
    """Its names form a full grid with those of another column."""
    others = (c for c in table.columns[:MOST_KEYS] if table.kind(c) in (Kind.JOB, Kind.LABEL))
    return table.is_text(column) and any(grid_share(table, c, column) == 1 for c in others)


def _holds_units(table: Table, column: int) -> bool:
    cells = set(table.cells(column)) - {""}
    is_plain = table.kind(column) is Kind.UNIT or any(len(cell) > 1 for cell in cells)
    return table.is_text(column) and is_plain and all(map(unit_in, cells))


def _text_job(table: Table, roles: ColumnRoles) -> int | None:
    """The first column of names, if it comes before the times or has only a counter before it."""
    free = [c for c in roles.free(table) if table.kind(c) in (*UNSURE, Kind.MACHINE, Kind.STEP)]
    for first in roles.free(table)[:1]:  # "Assembly" may head a column of assemblies
        is_names = table.is_text(first) and not table.may_hold_times(first)
        if first == table.columns[0] and table.kind(first) is Kind.NAMED_MACHINE and is_names:
            return first
    for position, column in enumerate(free[:3]):
        is_corner = position == 0 and table.header and not table.title(column)
        is_names = table.is_text(column) and not table.holds(column, Content.DATE)
        is_followed = position == 0 or any(
            not table.is_text(c) for c in roles.free(table) if c > column
        )
        tells_apart = position == 0 or not table.may_hold_times(column)
        if len(table.columns) > 1 and (is_corner or (is_names and is_followed and tells_apart)):
            return column if position == 0 or len(set(table.cells(column))) > 1 else None
    return None


def _once_for_each_job(table: Table, roles: ColumnRoles, column: int) -> bool:
    """Whether jobs have several rows, which this column tells apart with values that recur."""
    keys = [filled_down(table.cells(c)) for c in (roles.job, roles.factory) if c is not None]
    cells, count = table.cells(column), len(table.rows)
    is_key = len(set(zip(*keys, cells, strict=True))) == count > len(set(zip(*keys, strict=True)))
    return roles.job is not None and is_key and all(cells) and len(set(cells)) < count


def _from_machines_names(table: Table, roles: ColumnRoles) -> None:
    """An export of operations has many columns of figures, and so may look like a wide table."""
    for column in roles.free(table) if roles.machine is None and not roles.machines else ():
        if (
            table.is_text(column)
            and are_machines(_names(table, column))
            and _once_for_each_job(table, roles, column)
        ):
            roles.machine = column
            return


def _check_for_work_centres(table: Table, roles: ColumnRoles) -> None:
    """Steps 10 and 20 are machines only if they are the same machines for every job."""
    step = roles.machine
    if step is None or table.kind(step) is not Kind.STEP or table.is_text(step):
        return
    for column in roles.free(table):
        pairs = set(zip(table.cells(step), table.cells(column), strict=True))
        may_name = table.kind(column) is Kind.LABEL or (
            table.is_text(column) and table.kind(column) in UNSURE
        )
        if (
            may_name
            and len(pairs) > len(_names(table, step))
            and _once_for_each_job(table, roles, column)
        ):
            flags = " or ".join(table.flag("--machine-column", each) for each in (column, step))
            raise table.fault(
                column, f"this or {table.name(step)!r} could name the machines: give {flags}"
            )


def _from_grid(table: Table, roles: ColumnRoles) -> None:
    """Find the keys that no header named, as the columns that complete a grid with those known."""
    figures = [column for column in roles.free(table) if not table.is_text(column)]
    known = [c for c in (roles.job, roles.factory, roles.machine) if c is not None]
    candidates = [
        column
        for column in roles.free(table)
        if table.kind(column) in (*UNSURE, Kind.MACHINE, Kind.STEP, Kind.LABEL)
        and (roles.machines or roles.time is not None or column not in figures[-1:])
        and not table.holds(column, Content.DATE, Content.DURATION)
        and 1 < len(_names(table, column)) < len(table.rows)
    ][:MOST_KEYS]
    keys = _completing(table, known, candidates, needs_job=roles.job is None)
    if keys:
        _name_keys(table, roles, keys)
    if roles.machine is None or roles.job is None:
        return
    # A second column that goes through the same values for each job gives the step or the machine.
    outer = [column for column in (roles.job, roles.factory) if column is not None]
    for column in (c for c in candidates if c in roles.free(table) and roles.step is None):
        if grid_share(table, *outer, column) < 1:
            continue
        if not table.is_text(column) and (
            roles.machine not in keys or table.is_text(roles.machine)
        ):
            roles.step = column
        elif roles.machine in keys and not table.is_text(roles.machine):
            roles.machine, roles.step = column, roles.machine


def _names(table: Table, column: int) -> list[str]:
    return list(dict.fromkeys(filled_down(table.cells(column))))


def _completing(
    table: Table, known: list[int], candidates: list[int], *, needs_job: bool
) -> list[int]:
    """The fewest candidates that tell all rows apart, together with the known keys."""
    rows = set(zip(*(filled_down(table.cells(column)) for column in known), strict=True))
    if known and len(rows) == len(table.rows) and not needs_job:
        return []
    for count in range(1, 4 - len(known)):
        for least in (1.0, NEARLY_FULL):
            for keys in combinations(candidates, count):
                is_plain = all(_may_be_key(table, key, is_full=least == 1) for key in keys)
                if is_plain and grid_share(table, *known, *keys) >= least:
                    return list(keys)
    return []


def _may_be_key(table: Table, column: int, *, is_full: bool) -> bool:
    """Times may form a grid by chance, so numbers must come early, or else count from 0 or 1."""
    if table.is_text(column):
        return True
    numbers = evidence.whole_numbers(table, column)
    if not numbers or column not in table.columns[:4]:
        return False
    counts = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    is_sorted = numbers == sorted(numbers) and len(table.rows) > 4
    return is_full or (is_sorted and (counts or numbers[0] >= 1000))


def _name_keys(table: Table, roles: ColumnRoles, keys: list[int]) -> None:
    """By the names in them, and otherwise in the usual order: job, factory, machine."""
    keys = list(keys)

    def give(what: str, columns: list[int]) -> None:
        if getattr(roles, what) is None and columns:
            setattr(roles, what, columns[0])
            keys.remove(columns[0])

    def are_called_machines(column: int) -> bool:
        return table.kind(column) in (Kind.MACHINE, Kind.STEP) or are_machines(
            _names(table, column)
        )

    give("job", [c for c in keys if kind_of(table.rows[0].cells[c]) is Kind.NUMBERED_JOB])
    give("factory", [c for c in keys if all(map(is_factory, _names(table, c)))])
    if not roles.machines:
        give(
            "machine",
            list(filter(are_called_machines, keys[::-1]))[: len(keys) - (roles.job is None)],
        )
    if len(keys) == 3 or (len(keys) == 2 and roles.job is not None):
        give("machine", keys[-1:])
    if roles.job is None and len(keys) == 2 and table.header:
        first, second = (len(_names(table, column)) for column in keys)
        is_wide = len([c for c in roles.free(table) if c not in keys and not table.is_text(c)]) > 1
        if first < second and (roles.machine is not None or is_wide):
            flags = (table.flag(f"--{what}-column", keys[0]) for what in ("job", "factory"))
            raise table.fault(
                keys[0],
                f"it could name the jobs or the factories: give {' or '.join(flags)}",
            )
    give("job", keys)
    if not keys:
        return
    if roles.machine is None and roles.factory is None and not roles.machines:
        give(_machine_or_factory(table, roles, keys[0]), keys)
    give("factory", keys)
    give("machine", keys)


def _machine_or_factory(table: Table, roles: ColumnRoles, key: int) -> str:
    """With one column of times, a job's rows are its machines. With several, its factories."""
    figures = [c for c in _possible_times(table, roles) if c != key]
    figures = figures or [c for c in roles.free(table) if c != key and not table.is_text(c)]
    if roles.time is not None or (table.header and len(figures) == 1):
        return "machine"
    if any(table.kind(column) is Kind.TIME for column in figures):
        return "machine"
    has_machines = any(table.kind(column) in MACHINES for column in figures)
    if Word.STEP not in meanings_of(table.title(key)) and (
        len(figures) > 2
        or has_machines
        or (len(figures) == 2 and (table.is_text(key) or not table.header))
    ):
        return "factory"
    raise table.fault(
        key,
        f"each job has several rows, so this could name machines or factories: give "
        f"{table.flag('--machine-column', key)} or {table.flag('--factory-column', key)}",
    )


def _possible_times(table: Table, roles: ColumnRoles) -> list[int]:
    """A column that has one value for each job describes the job, if any other column varies."""
    columns = [
        column
        for column in roles.free(table)
        if table.kind(column) in (Kind.TIME, *MACHINES, *UNSURE)
        and table.may_hold_times(column)
        and not counts_up(table.cells(column), SURE_RUN)
    ]
    if roles.job is None:
        return columns
    jobs = filled_down(table.cells(roles.job))

    def varies(column: int) -> bool:
        return len(set(zip(jobs, filled_down(table.cells(column)), strict=True))) > len(set(jobs))

    return [c for c in columns if table.kind(c) not in UNSURE or varies(c)] or columns


def _time_column(table: Table, roles: ColumnRoles) -> int:
    named = [column for column in roles.free(table) if table.kind(column) is Kind.TIME]
    possible = _possible_times(table, roles)
    columns = named or list(filter(table.unit, possible)) or possible or roles.free(table)[-1:]
    if not columns:
        raise InputError("no column holds the times: each row needs a job, a machine and a time")
    if len(columns) > 1:
        flags = " or ".join(table.flag("--time-column", column) for column in columns[:5])
        raise table.fault(columns[0], f"several columns could hold the times: give {flags}")
    return columns[0]
