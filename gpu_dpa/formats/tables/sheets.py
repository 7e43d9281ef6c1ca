"""Join a workbook's sheets of times, where each is a factory."""

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import is_time
from gpu_dpa.formats.grid import Grid
from gpu_dpa.formats.options import Notes, ReadOptions, listed, typed_flag
from gpu_dpa.formats.tables.durations import converted
from gpu_dpa.formats.tables.evidence import typical
from gpu_dpa.formats.tables.frame import MOST_TITLE_ROWS
from gpu_dpa.formats.tables.headers import header_of, is_factory
from gpu_dpa.formats.tables.job_columns import LABELS, JobColumns, merge_value, rescaled
from gpu_dpa.formats.tables.keys import spelling
from gpu_dpa.formats.tables.route import common_order
from gpu_dpa.formats.tables.table import IF_IT_CANNOT_MAKE
from gpu_dpa.formats.tables.times import Times, read_times
from gpu_dpa.formats.tables.wide import NoTimesError
from gpu_dpa.formats.vocabulary import Word, meanings_of, words_of
from gpu_dpa.shop_arrays import check_size
from gpu_dpa.units import SECONDS_IN

# A sheet's name that has one of these tells what it holds, and not where that is made.
CONTENTS = {
    Word.OTHER, Word.ASIDE, Word.QUANTITY, Word.TOTAL, Word.EXTREME, Word.VERSION, Word.POWER,
    Word.IDLE, Word.SPEED,
}  # fmt: skip
IF_IT_LACKS = "If that factory has no such machine, give --skip-blanks"
MOST_RATIO = 3  # between the typical times of two factories, unless their names say what they are


def times_of_sheets(sheets: list[Grid], options: ReadOptions, notes: Notes) -> Times:
    if len(sheets) == 1:
        return read_times(sheets[0], options, notes)
    parts: dict[str, Times] = {}
    for grid in sheets:
        own = Notes()
        try:
            if not _has_times(grid):
                raise NoTimesError
            parts[grid.sheet] = read_times(grid, _options_for(grid, sheets, options), own)
        except NoTimesError:
            notes.caution(f"left out the sheet {grid.sheet!r}, which has no times")
        except InputError as error:
            others = [other.sheet for other in sheets if other is not grid and _has_times(other)]
            place = f"sheet {grid.sheet!r}: " * (not str(error).startswith("sheet "))
            hint = f"\n{_or_select(others, sheets)}" if others else ""
            raise InputError(f"{place}{error}{hint}") from None
        else:
            notes.include(own)
    if not parts:
        raise InputError("no sheet holds times")
    if len(parts) == 1:
        return parts.popitem()[1]
    joined = _joined(parts, options, _or_select(list(parts), sheets))
    if options.factories != len(joined.values) and (reason := _doubt(parts)):
        flag = typed_flag("--factories", len(joined.values))
        raise InputError(
            f"{reason}, so the sheets {listed(list(parts))} may not be factories. "
            f"Give {flag} if they are.\n{_or_select(list(parts), sheets)}"
        )
    notes.say(f"a sheet for each factory: {listed(list(parts))}")
    return joined


def _options_for(grid: Grid, sheets: list[Grid], options: ReadOptions) -> ReadOptions:
    """A column that describes the jobs need only be on some sheets."""

    def has(sheet: Grid, name: object) -> bool:
        cells = (cell for row in sheet.rows[:MOST_TITLE_ROWS] for cell in row.cells)
        return spelling(str(name)) in {spelling(x) for c in cells for x in (c, header_of(c).name)}

    keys = "due_dates", "release_dates", "families", "weights"
    names = {key: name for key in keys if isinstance(name := getattr(options, key), str)}
    elsewhere = (
        key
        for key, name in names.items()
        if not (name.isdigit() or has(grid, name)) and any(has(other, name) for other in sheets)
    )
    return options._replace(**dict.fromkeys(elsewhere))


def _has_times(grid: Grid) -> bool:
    return any(is_time(cell) for row in grid.rows for cell in row.cells)


def _or_select(names: list[str], sheets: list[Grid]) -> str:
    numbers = {grid.sheet: number for number, grid in enumerate(sheets, 1)}
    flags = (
        typed_flag("--select", numbers[name] if '"' in name or "`" in name else name)
        for name in names[:5]
    )
    return f"To read one sheet alone, give {' or '.join(flags)}"


def _doubt(parts: dict[str, Times]) -> str | None:
    if all(part.factories or is_factory(name) for name, part in parts.items()):
        return None
    shared = set.intersection(*(set(words_of(name)) for name in parts))
    for name in parts:
        own = meanings_of(" ".join(word for word in words_of(name) if word not in shared))
        is_numbered = set(own) <= {Word.DIGITS}
        if not own or Word.TIME in own or CONTENTS & set(meanings_of(name) if is_numbered else own):
            return f"the name {name!r} is not like a factory's"
    sizes = [typical(part.values) * SECONDS_IN[part.unit or "min"] for part in parts.values()]
    return "their figures differ in scale" if max(sizes) > MOST_RATIO * min(sizes) else None


def _joined(parts: dict[str, Times], options: ReadOptions, hint: str) -> Times:
    """Jobs and machines are matched by name."""
    first, factories = next(iter(parts.values())), list[str]()
    units = {part.unit for part in parts.values()}
    if None in units and len(units) > 1:
        named = " or ".join(typed_flag("--time-unit", unit) for unit in sorted(filter(None, units)))
        raise InputError(
            f"only some sheets name the unit of their times: give the others', as in {named}"
        )
    unit = min(filter(None, units), key=SECONDS_IN.__getitem__, default=None)
    jobs = _all_names(
        parts, 1, None if options.allow_missing_jobs else f"{IF_IT_CANNOT_MAKE}. {hint}"
    )
    machines = _all_names(parts, 2, None if options.skip_blanks else f"{IF_IT_LACKS}. {hint}")
    check_size(sum(len(part.values) for part in parts.values()), len(jobs), len(machines))
    values, columns = [], JobColumns()
    for sheet, part in parts.items():
        factor = SECONDS_IN[part.unit or "s"] / SECONDS_IN[unit or "s"]
        rows = [jobs[name] for name in _names(part, 1)]
        own = [machines[name] for name in _names(part, 2)]
        values.append(np.full((len(part.values), len(jobs), len(machines)), np.nan))
        values[-1][:, np.array(rows)[:, None], own] = converted(part.values, factor)
        for role, column in rescaled(part.job_columns, factor).items():
            found = columns.setdefault(role, [None] * len(jobs))
            for job, row, value in zip(_names(part, 1), rows, column, strict=True):
                if not merge_value(found, row, value) and role in LABELS:
                    raise InputError(f"sheet {sheet!r} gives job {job!r} another {LABELS[role]}")
        factories += part.factories or [sheet]
        if len(set(factories)) < len(factories):
            raise InputError(f"sheet {sheet!r} repeats a factory. {hint}")
    names = first.jobs and list(jobs), first.machines and list(machines)
    return Times(np.concatenate(values), *names, factories, unit, columns)


def _all_names(parts: dict[str, Times], axis: int, if_lacking: str | None) -> dict[str, int]:
    """Of the jobs or the machines, with their places. With `if_lacking`, each sheet needs all."""
    lists = {sheet: _names(part, axis) for sheet, part in parts.items()}
    (first_name, first), what = next(iter(lists.items())), "job" if axis == 1 else "machine"
    for sheet, ours in lists.items() if if_lacking else ():
        for name in sorted(set(ours) ^ set(first))[:1]:
            has, lacks = (sheet, first_name) if name in ours else (first_name, sheet)
            raise InputError(
                f"sheet {lacks!r} lacks the {what} {name!r} of sheet {has!r}. {if_lacking}"
            )
    names: list[str] | None = list(dict.fromkeys(name for own in lists.values() for name in own))
    if what == "machine" and len(names or ()) > len(first):
        names = common_order(list(lists.values()))
    if names is None:
        raise InputError("the sheets list their machines in differing orders")
    return {name: place for place, name in enumerate(names)}


def _names(times: Times, axis: int) -> list[str]:
    names = times.jobs if axis == 1 else times.machines
    return names or [str(number + 1) for number in range(times.values.shape[axis])]
