"""Read set-up times: a row for each change of family, or matrices from the row's to the column's.

A column may name the machine, and another the factory. A matrix may also take its machine from a
heading above it, from its corner or from its sheet's name. With no machine named, it serves all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import product
from typing import NamedTuple

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import is_time
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.numbers import Floats
from gpu_dpa.formats.options import Notes, ReadOptions, listed
from gpu_dpa.formats.tables.durations import times_at, with_named_units
from gpu_dpa.formats.tables.headers import Kind, header_of, unit_in_title
from gpu_dpa.formats.tables.keys import filled_down, index_by_name, spelling
from gpu_dpa.formats.tables.setup_blocks import (
    KEYS,
    SetupBlock,
    blocks_in,
    columns_about,
    columns_of_remarks,
    is_heading,
    is_turned,
)
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.formats.vocabulary import Topic, Word, is_about, meanings_of, words_of
from gpu_dpa.instance import Instance, family_labels, names_of
from gpu_dpa.limits import MAX_TIMES

ALL: Sequence[int | None] = (None,)
EVERY = ("*", "all", "any")
TO_FORBID = ". To forbid a change, give it a time of 1e9"
FORMS = (
    "a table of set-ups needs the columns machine, from, to and time, "
    "or a matrix with the same families down its side and along its top"
)


class Change(NamedTuple):
    """One entry of the table. A factory or a machine of None stands for all."""

    grid: Grid
    row: Row
    factory: int | None
    machine: int | None
    before: str
    after: str
    time: float  # NaN where the cell is empty


def is_setup_table(grid: Grid, *, has_families: bool) -> bool:
    """A square table of times may look like a matrix, so that needs a further sign."""
    blocks = blocks_in(grid)
    if not blocks or blocks[0].side is None:
        return bool(blocks)
    titles = [grid.sheet, *(row.cells[0] for row in grid.rows[:2])]
    has_names = has_families and not is_time(blocks[0].top.cells[-1])
    return has_names or any(is_about(title, Topic.SETUP) for title in titles)


def holds_other_figures(grid: Grid) -> bool:
    """By its name: the costs of set-ups, or an old version of their times."""
    is_version = Word.VERSION in meanings_of(grid.sheet)
    return is_version or header_of(grid.sheet).measures_else or is_about(grid.sheet, Topic.COST)


def with_setups(
    instance: Instance, grids: list[Grid], options: ReadOptions, notes: Notes
) -> Instance:
    machines, names = names_of(instance)[2], family_labels(instance)
    changes = [each for grid in grids for each in _changes(grid, instance, options, notes)]
    _check_names(names, changes, notes, are_jobs=instance.families is None)
    setups = matrices_of(changes, instance, names)

    is_listed = np.asarray(~np.isnan(setups).all(axis=(2, 3)))
    on = [name for machine, name in enumerate(machines) if is_listed[:, machine].any()]
    source = f", from the sheets {listed([grid.sheet for grid in grids])}" * bool(grids[0].sheet)
    notes.say(f"set-ups on {listed(on) or 'no machine'}, between {listed(names)}{source}")
    is_gap = np.isnan(setups) & is_listed[..., None, None] & ~np.eye(len(names), dtype=bool)
    setups = np.nan_to_num(setups)

    def described(_: int, machine: int, before: int, after: int) -> str:
        return f"{names[before]!r} to {names[after]!r} on {machines[machine]}"

    longest = np.unravel_index(setups.argmax(), setups.shape)
    unit = f" {instance.time_unit}" * bool(instance.time_unit)
    notes.say(f"the longest set-up is {described(*map(int, longest))}: {setups.max():g}{unit}")
    for gap in np.argwhere(is_gap)[:1]:
        count = np.count_nonzero(is_gap)
        notes.caution(
            f"changes that have no time, and so no set-up: {count:,}, as {described(*gap)}"
        )
    return replace(instance, setup_times=setups if len(setups) > 1 else setups[0])


def matrices_of(changes: list[Change], instance: Instance, names: Sequence[str]) -> Floats:
    """With NaN where there is no entry. One that names more overrules one that says "all"."""
    factories = instance.factories if any(each.factory is not None for each in changes) else 1
    shape = factories, instance.machines, len(names), len(names)
    if np.prod(shape, dtype=float) > MAX_TIMES:
        raise InputError(f"{len(names):,} families need over {MAX_TIMES:,} set-up times")
    index: dict[str, int | None] = dict.fromkeys(EVERY)
    index |= {spelling(name): number for number, name in enumerate(names)}
    entries: dict[tuple[int | None, ...], Change] = {}
    for change in changes:
        pair = spelling(change.before), spelling(change.after)
        if np.isnan(change.time) or not index.keys() >= set(pair):
            continue
        earlier = entries.setdefault(
            (change.factory, change.machine, *map(index.get, pair)), change
        )
        if earlier is not change:
            sheet = f"sheet {earlier.grid.sheet!r}, " * (earlier.grid is not change.grid)
            where = f"{sheet}row {earlier.row.number}"
            trouble = f"{change.before!r} to {change.after!r} is repeated from {where}"
            advice = ": name each one's machine" * (change.machine is None)
            raise change.grid.fault(change.row, None, trouble + advice)

    setups, same = np.full(shape, np.nan), np.arange(len(names))
    for place in sorted(entries, key=lambda place: -place.count(None)):
        kept = setups[..., same, same] if None in place[2:] else None
        setups[tuple(slice(None) if each is None else each for each in place)] = entries[place].time
        if kept is not None:  # "all" means all other families
            setups[..., same, same] = kept
    return setups


def _check_names(
    names: Sequence[str], changes: list[Change], notes: Notes, *, are_jobs: bool
) -> None:
    """The table may have more families than this week's jobs, but a misspelt one must not pass."""
    known = {spelling(name): name for each in changes for name in (each.before, each.after)}
    ours, what = set(map(spelling, names)), "job" if are_jobs else "family"
    if not known.keys() & set(EVERY) - ours:
        for name in (name for name in names if spelling(name) not in known):
            hint = ". If those are families, name their column with --families" * are_jobs
            raise InputError(
                f"the set-ups have no {what} {name!r}, only {listed([*known.values()])}{hint}"
            )
    if spare := [name for key, name in known.items() if key not in ours and key not in EVERY]:
        notes.caution(f"left out the set-ups of {listed(spare)}: there is no such {what} here")


def _changes(
    grid: Grid, instance: Instance, options: ReadOptions, notes: Notes
) -> Iterator[Change]:
    factories, _, machines = names_of(instance)
    blocks = blocks_in(grid)
    if not blocks or not all(block.rows for block in blocks):
        raise grid.fault(grid.rows[0], None, FORMS) if grid.rows else InputError(FORMS)
    remarks = [" ".join(row.cells).strip() for row in grid.rows if is_heading(row)]
    for block in blocks:
        table, side = Table(grid, block.top, block.rows, options.decimal), block.side
        corner = [] if side is None else [" ".join(block.top.cells[: side + 1]).strip()]
        titles = [*corner, *(" ".join(row.cells).strip() for row in block.headings), grid.sheet]
        units = (unit for title in (*titles, *remarks) for unit in unit_in_title(title))
        table.title_unit = next(units, None)
        if side is None:
            table = with_named_units(table, table.columns)
        labels, columns = _columns(table, block, machines)
        free = [column for column in table.columns if column not in (*labels, *columns)]
        unit_column = next((column for column in free if table.kind(column) is Kind.UNIT), None)
        times = times_at(table, list(columns), instance.time_unit, unit_column, TO_FORBID)
        of_factories = _key_columns(
            table, free, (Kind.FACTORY,), factories if instance.factory_names else ()
        )
        of_machines = _key_columns(
            table, [c for c in free if c not in of_factories], KEYS[1:], machines
        )
        keys = *of_factories, *of_machines
        unknown = (c for c in free if table.kind(c) not in (*KEYS, Kind.UNIT) and c not in keys)
        if spare := [c for c in unknown if side is None or c > side]:
            notes.caution(f"columns left out of the set-ups: {table.names(spare)}")

        named = _named_in(titles, factories) if instance.factory_names else []
        in_factory = _places(table, of_factories, factories) or [named] * len(times)
        on_machine = _places(table, of_machines, machines)
        if not on_machine and None in columns.values():
            on_machine = [_machines_of_titles(table, titles, machines, notes)] * len(times)
        step = -1 if side is not None and is_turned(block) else 1
        for index, (row, own) in enumerate(zip(block.rows, times.tolist(), strict=True)):
            for (column, machine), time in zip(columns.items(), own, strict=True):
                pair = [*(row.cells[c] for c in labels), table.title(column)][:2][::step]
                if not all(pair):
                    raise grid.fault(row, None, "a family is missing: write any for all of them")
                on = on_machine[index] if machine is None else [machine]
                for place in product(in_factory[index] or ALL, on or ALL):
                    yield Change(grid, row, *place, pair[0], pair[1], time)


def _columns(
    table: Table, block: SetupBlock, machines: Sequence[str]
) -> tuple[list[int], dict[int, int | None]]:
    """Those of the families, and those of the times, each with its machine if it names one."""
    if block.side is not None:
        remarks = columns_of_remarks(block)
        columns = [c for c in table.columns if c > block.side and c not in remarks]
        for column in (column for column in columns if not table.title(column)):
            raise table.fault(column, "these set-ups have no family above them")
        return [block.side], dict.fromkeys(columns)
    labels = [columns_about(block.top, topic)[0] for topic in (Topic.FROM, Topic.TO)]
    rest = [c for c in table.columns if c not in labels and table.kind(c) not in KEYS]
    known = index_by_name(machines)
    named = {c: known.get(header_of(table.title(c)).name.casefold()) for c in rest}
    if by_machine := {c: machine for c, machine in named.items() if machine is not None}:
        return labels, dict(by_machine)
    figures = list(filter(table.may_hold_times, rest))
    columns = [c for c in figures if table.unit(c) or table.kind(c) is Kind.TIME] or figures
    if len(columns) != 1:
        could = f", but {table.names(columns)} could" * bool(columns)
        raise table.grid.fault(
            block.top, None, f"one column must give the times{could}: call it Time"
        )
    return labels, dict.fromkeys(columns)


def _key_columns(
    table: Table, free: list[int], kinds: tuple[Kind, ...], names: Sequence[str]
) -> list[int]:
    """Those of these kinds, or else any other that holds some of these names."""
    filled, known = [c for c in free if any(table.cells(c))], set(map(spelling, names))
    return [c for c in filled if table.kind(c) in kinds] or [
        c
        for c in filled
        if table.kind(c) not in KEYS
        and table.is_text(c)
        and known & set(map(spelling, table.cells(c)))
    ]


def _places(table: Table, columns: list[int], names: Sequence[str]) -> list[list[int]]:
    """Each row's factory or machine, where a column gives them. The list is empty for "all"."""
    known, found = index_by_name(names), list[list[int]]()
    for column in columns[:1]:
        for row, cell in zip(table.rows, filled_down(table.cells(column)), strict=True):
            index = known.get(cell, known.get(cell.casefold()))
            if index is None and cell and cell.casefold() not in EVERY:
                trouble = f"{cell!r} is not one of {listed(names)}"
                raise table.grid.fault(row, table.name(column), trouble)
            found.append([] if index is None else [index])
    return found


def _machines_of_titles(
    table: Table, titles: list[str], machines: Sequence[str], notes: Notes
) -> list[int]:
    if (named := _named_in(titles, machines)) or len(machines) == 1:
        return named
    ours = [word for name in machines for word in words_of(header_of(name).name) if word.isalpha()]
    for word in (word for title in titles for word in words_of(title)):
        if Word.STATION in meanings_of(word) or get_close_matches(word, ours, cutoff=0.8):
            trouble = f"{word!r} is not one of {listed(machines)}: name the machine as the times do"
            raise table.grid.fault(table.header or table.rows[0], None, trouble)
    notes.caution("the set-ups name no machine, so they hold for every one")
    return []


def _named_in(titles: list[str], names: Sequence[str]) -> list[int]:
    """Those in the first title that has any. `Paint 2` there does not also name `Paint`."""
    own = {f" {' '.join(words_of(header_of(name).name))} ": i for i, name in enumerate(names)}
    for title in titles:
        words = f" {' '.join(words_of(title))} "
        if found := [name for name in own if name.strip() and name in words]:
            return [own[name] for name in found if sum(name in other for other in found) == 1]
    return []
