"""Read set-up times: a row for each change of family, or matrices from the row's to the column's.

A column may name the machine, and another the factory. A matrix may also take its machine from a
heading above it, from its corner or from its sheet's name. With no machine named, it serves all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import MEANT_AS_TIMES, content_of
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.options import Notes, ReadOptions, listed
from gpu_dpa.formats.tables.durations import times_at
from gpu_dpa.formats.tables.frame import MOST_TITLE_ROWS
from gpu_dpa.formats.tables.headers import Kind, header_of, kind_of, unit_in_title
from gpu_dpa.formats.tables.keys import filled_down, index_by_name, spelling
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.formats.vocabulary import Topic, is_about, words_of
from gpu_dpa.instance import Instance, names_of
from gpu_dpa.limits import MAX_TIMES

EVERY = ("*", "all", "any")
FORMS = (
    "a table of set-ups needs the columns machine, from, to and time, "
    "or a matrix with the same families down its side and along its top"
)


class Change(NamedTuple):
    """One entry of the table. A factory or a machine of None stands for all."""

    row: Row
    factory: int | None
    machine: int | None
    before: str
    after: str
    time: float  # NaN where the cell is empty


def is_setup_table(grid: Grid) -> bool:
    """A square table of times may look like a matrix, so a matrix must be called set-ups too."""
    if _list_header(grid):
        return True
    titles = [grid.sheet, *(row.cells[0] for row in grid.rows[:2])]
    return any(is_about(title, Topic.SETUP) for title in titles) and any(_matrices(grid))


def with_setups(
    instance: Instance, grids: list[Grid], families: Sequence[str] | None, options: ReadOptions,
    notes: Notes,
) -> Instance:  # fmt: skip
    """`families` names those of `instance.families`, by number."""
    factories, jobs, machines = names_of(instance)
    if instance.families is not None and families is None:
        families = list(map(str, range(instance.families.max() + 1)))
    names = families or jobs
    index = {spelling(name): number for number, name in enumerate(names)}
    changes = [(grid, each) for grid in grids for each in _changes(grid, instance, options)]
    _check_names(names, [change for _, change in changes], are_jobs=families is None)

    own_factories = len(factories) if any(each.factory is not None for _, each in changes) else 1
    if own_factories * len(machines) * len(names) ** 2 > MAX_TIMES:
        raise InputError(f"{len(names):,} families need over {MAX_TIMES:,} set-up times")
    setups = np.full((own_factories, len(machines), len(names), len(names)), np.nan)
    seen: dict[tuple[int | None, ...], Row] = {}
    # An entry for one machine overrules an entry for all.
    for grid, change in sorted(changes, key=lambda pair: -pair[1][1:3].count(None)):
        pair = index.get(spelling(change.before)), index.get(spelling(change.after))
        place = change.factory, change.machine, *pair
        if None in pair or np.isnan(change.time):
            continue
        if place in seen:
            trouble = (
                f"{change.before!r} to {change.after!r} is repeated from row {seen[place].number}"
            )
            raise grid.fault(change.row, None, f"{trouble}: name each one's machine")
        seen[place] = change.row
        setups[tuple(slice(None) if each is None else each for each in place)] = change.time

    is_listed = ~np.isnan(setups).all(axis=(2, 3))
    on = [name for name, has in zip(machines, is_listed.any(axis=0), strict=True) if has]
    notes.say(f"set-ups on {listed(on) or 'no machine'}, between {listed(names)}")
    gaps = np.argwhere(
        np.isnan(setups) & is_listed[..., None, None] & ~np.eye(len(names), dtype=bool)
    )
    for _, machine, before, after in gaps[:1]:
        example = f"{names[before]!r} to {names[after]!r} on {machines[machine]}"
        notes.caution(f"changes with no time need no set-up: {example}, and {len(gaps) - 1} more")
    setups = np.nan_to_num(setups)
    return replace(instance, setup_times=setups if own_factories > 1 else setups[0])


def _check_names(names: Sequence[str], changes: list[Change], *, are_jobs: bool) -> None:
    """The table may have more families than this week's jobs, but a misspelt one must not pass."""
    known = list(dict.fromkeys(name for each in changes for name in (each.before, each.after)))
    spelled = set(map(spelling, known))
    for name in (name for name in names if spelling(name) not in spelled):
        hint = ". If those are families, name their column with --families" * are_jobs
        raise InputError(
            f"the set-ups have no {'job' if are_jobs else 'family'} {name!r}, "
            f"only {listed(known)}{hint}"
        )


def _changes(grid: Grid, instance: Instance, options: ReadOptions) -> Iterator[Change]:
    factories, _, machines = names_of(instance)
    header = _list_header(grid)
    blocks = [(header, grid.rows[grid.rows.index(header) + 1 :])] if header else [*_matrices(grid)]
    if not blocks or not blocks[0][1]:
        raise grid.fault(grid.rows[0], None, FORMS) if grid.rows else InputError(FORMS)
    for top, rows in blocks:
        table, above = Table(grid, top, rows, options.decimal), grid.rows[: grid.rows.index(top)]
        headings = [" ".join(row.cells) for row in above[-1:] if _is_heading(row)]
        before, after, columns = _list_columns(table) if header else _matrix_columns(table)
        titles = [*([] if header else [top.cells[before]]), *headings, grid.sheet]
        title_rows = [" ".join(row.cells) for row in above[:2] if _is_heading(row)]
        units = [unit for title in (*titles, *title_rows) for unit in unit_in_title(title)]
        table.title_unit = next(iter(units), None)
        times = times_at(table, columns, instance.time_unit)
        free = [column for column in table.columns if column not in (before, after, *columns)]
        in_factory = _places(
            table, free, (Kind.FACTORY,), factories, titles if instance.factory_names else []
        )
        on_machine = _places(table, free, (Kind.MACHINE, Kind.STEP), machines, titles)
        for row, own, *place in zip(rows, times.tolist(), in_factory, on_machine, strict=True):
            for column, time in zip(columns, own, strict=True):
                labels = row.cells[before], top.cells[column] if after is None else row.cells[after]
                if not all(labels):
                    raise grid.fault(row, None, "a family is missing")
                yield Change(row, place[0], place[1], *labels, time)


def _places(
    table: Table, free: list[int], kinds: tuple[Kind, ...], names: Sequence[str], titles: list[str]
) -> list[int | None]:
    """Each row's factory or machine: by its column, or else by the first title that names one."""
    known, found = index_by_name(names), list[int | None]()
    column = next((column for column in free if table.kind(column) in kinds), None)
    if column is None:
        return [_named_in(titles, names)] * len(table.rows)
    for row, cell in zip(table.rows, filled_down(table.cells(column)), strict=True):
        found.append(known.get(cell, known.get(cell.casefold())))
        if found[-1] is None and cell and cell.casefold() not in EVERY:
            trouble = f"{cell!r} is not one of {listed(names)}"
            raise table.grid.fault(row, table.name(column), trouble)
    return found


def _named_in(titles: list[str], names: Sequence[str]) -> int | None:
    for title in titles:
        words = f" {' '.join(words_of(title))} "
        own = {f" {' '.join(words_of(header_of(name).name))} ": i for i, name in enumerate(names)}
        if found := [name for name in own if name.strip() and name in words]:
            return own[max(found, key=len)]
    return None


def _about(row: Row, topic: Topic) -> list[int]:
    other = Topic.TO if topic is Topic.FROM else Topic.FROM
    cells = enumerate(row.cells[:100])
    return [c for c, cell in cells if is_about(cell, topic) and not is_about(cell, other)]


def _list_header(grid: Grid) -> Row | None:
    for row in grid.rows[:MOST_TITLE_ROWS]:
        has_jobs = any(kind_of(cell) is Kind.JOB and len(words_of(cell)) == 1 for cell in row.cells)
        if _about(row, Topic.FROM) and _about(row, Topic.TO) and not has_jobs:
            return row if not any(top is row for top, _ in _matrices(grid)) else None
    return None


def _list_columns(table: Table) -> tuple[int, int | None, list[int]]:
    assert table.header
    before, after = (_about(table.header, topic)[0] for topic in (Topic.FROM, Topic.TO))
    keys = {before, after, *table.of_kind(Kind.FACTORY, Kind.MACHINE, Kind.STEP)}
    figures = [c for c in table.columns if c not in keys and table.may_hold_times(c)]
    timed = [c for c in figures if table.unit(c) or table.kind(c) is Kind.TIME]
    if len(columns := timed or figures) != 1:
        raise table.fault(before, f"one column must give the times, and {len(columns)} could")
    return before, after, columns


def _is_heading(row: Row) -> bool:
    return len(row.cells) - row.cells.count("") == 1


def _side(top: Row, first: Row) -> int | None:
    """The column of the labels, if `first` has one that also stands along `top`, further on."""
    along = {spelling(cell): column for column, cell in enumerate(top.cells) if cell}
    for column, cell in enumerate(first.cells[:4]):
        rest = first.cells[column + 1 :]
        is_figures = all(not each or content_of(each) in MEANT_AS_TIMES for each in rest)
        is_key = kind_of(top.cells[column]) in (Kind.FACTORY, Kind.MACHINE, Kind.STEP)
        is_key = (
            is_key and column + 1 < len(top.cells) and along.get(spelling(rest[0]), 0) > column + 1
        )
        if along.get(spelling(cell), 0) > column and is_figures and not is_key:
            return column
    return None


def _matrices(grid: Grid) -> Iterator[tuple[Row, list[Row]]]:
    """The top row and the other rows of each. A later matrix repeats the families along its top."""
    pairs = pairwise(grid.rows[:MOST_TITLE_ROWS])
    for top, side in ((top, _side(top, first)) for top, first in pairs):
        if side is None:
            continue
        along, rows = sorted(top.cells[side + 1 :]), list[Row]()
        for row in grid.rows[grid.rows.index(top) + 1 :]:
            if sorted(row.cells[side + 1 :]) == along and row.cells[side] not in filter(
                None, along
            ):
                yield top, rows
                top, rows = row, []
            elif not _is_heading(row):
                rows.append(row)
        yield top, rows
        return


def _matrix_columns(table: Table) -> tuple[int, int | None, list[int]]:
    assert table.header
    side = _side(table.header, table.rows[0]) if table.rows else None
    if side is None:
        raise table.grid.fault(table.header, None, FORMS)
    for column in table.columns:
        if column > side and not table.title(column):
            raise table.fault(column, "these set-ups have no family above them")
    return side, None, [column for column in table.columns if column > side]
