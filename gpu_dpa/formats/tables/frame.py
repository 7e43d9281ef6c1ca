"""Find the table in a grid: take off its comments, title and notes, and find its header."""

import re
from collections import Counter
from collections.abc import Sequence

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import MEANT_AS_TIMES, Content, content_of, is_number, is_time
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.options import Notes, ReadOptions
from gpu_dpa.formats.tables.headers import (
    UNSURE,
    Kind,
    are_a_series,
    header_of,
    kind_of,
    unit_in,
    unit_in_title,
)
from gpu_dpa.formats.tables.table import SAMPLE_ROWS, Table, row_flag

MOST_TITLE_ROWS = 30
SURE_RUN = 4  # so many consecutive numbers are no accident
COMMENT = re.compile(r"#(?!\d)|//|% |-- ")
RULE = re.compile(r":?[-=_+]{3,}:?")
NUMBERED_NAME = re.compile(r"\d{1,3} ([^\W\d_]{3,12})")
CORNERS = (Kind.JOB, Kind.FACTORY, Kind.MACHINE, Kind.LABEL, Kind.STEP)


def table_in(grid: Grid, options: ReadOptions, notes: Notes) -> Table:
    skipped = set(options.skip_rows or ())
    rows, comments = _without_comments(
        grid, [r for r in grid.rows if r.number not in skipped and not _is_rule(r)], options
    )
    if not rows:
        raise InputError("the table has no rows")
    usual = _usual_width(rows)
    rows = _without_size_line(grid, rows, options, notes)
    start, has_header = _first_row(rows, usual)
    above, rows = rows[:start], rows[start:]
    while len(rows) > 2 and _is_footnote(rows[-1], rows[-2], usual):
        comments.append(rows.pop())
        notes.caution(f"left out the note in {grid.down} {comments[-1].number}")

    table = Table(grid, None, rows, options.decimal)
    if options.header or (options.header is None and (has_header or _heads(grid, rows))):
        _take_header(table, above, notes)
    for row in above:
        notes.say(f"skipped the title in {grid.down} {row.number}")
    if not table.rows:
        message = "this is not a table: no row of numbers follows"
        raise grid.fault(table.header or grid.rows[0], None, message)
    units = {unit for row in (*above, *comments) for unit in unit_in_title(" ".join(row.cells))}
    table.title_unit = units.pop() if len(units) == 1 else None
    return table


def counts_up(cells: Sequence[str], least: int) -> bool:
    """From 0 or from 1."""
    first = int(cells[0] == "1")
    return len(cells) >= least and all(cell == str(n) for n, cell in enumerate(cells, first))


def _is_rule(row: Row) -> bool:
    """A line of dashes, as under the header of a printed report or of a Markdown table."""
    return all(RULE.fullmatch(cell) for cell in row.cells if cell)


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _usual_width(rows: list[Row]) -> int:
    return Counter(map(_filled, reversed(rows[:SAMPLE_ROWS]))).most_common(1)[0][0]


def _known_words(row: Row) -> int:
    return sum(kind_of(cell) not in (*UNSURE, Kind.OTHER) for cell in row.cells[:200] if cell)


def _without_comments(
    grid: Grid, rows: list[Row], options: ReadOptions
) -> tuple[list[Row], list[Row]]:
    """A marked row may also be a header, as NumPy writes it, or a job that was struck out."""

    def is_marked(row: Row) -> bool:
        return (
            bool(COMMENT.match(row.cells[0] + " "))
            and content_of(row.cells[0]) is not Content.ERROR
        )

    unmarked = [row for row in rows if not is_marked(row)]
    if not any(is_time(cell) for row in unmarked[:SAMPLE_ROWS] for cell in row.cells):
        return rows, []
    usual, kept, comments = _usual_width(unmarked), [], []
    first_has_times = any(map(is_time, unmarked[0].cells))
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        if not is_marked(row) or row.number in (options.keep_rows or ()):
            kept.append(row)
            continue
        stands_alone, times = row.cells[0] == "#", sum(map(is_time, row.cells))
        is_spaced = grid.separator == " "
        if stands_alone and is_spaced and _filled(row) == usual + 1:
            row = Row(row.number, [*row.cells[1:], ""])
        elif not stands_alone:
            row = Row(row.number, [row.cells[0].lstrip("#/% "), *row.cells[1:]])
        is_next_to_rows = following is unmarked[0] and first_has_times
        if (stands_alone and not is_spaced and _filled(row) > 1) or (
            is_next_to_rows
            and not times
            and _filled(row) == usual
            and 2 * _known_words(row) >= usual
        ):
            kept.append(row)
        elif not stands_alone and _filled(row) == usual > 1 and 2 * times >= usual:
            raise grid.fault(
                row,
                None,
                f"this could be a job or a comment: give {row_flag(grid, '--keep-rows', row)} "
                f"or {row_flag(grid, '--skip-rows', row)}",
            )
        else:
            comments.append(row)
    return kept, comments


def _without_size_line(
    grid: Grid, rows: list[Row], options: ReadOptions, notes: Notes
) -> list[Row]:
    """A first row may give the numbers of jobs and of machines, and perhaps of factories."""
    sizes, body = list(filter(None, rows[0].cells)), rows[1:]
    is_whole = all(re.fullmatch(r"[1-9][0-9]{0,6}", size) for size in sizes)
    if options.header is False or len(sizes) not in (2, 3) or len(body) < 2 or not is_whole:
        return rows
    jobs, machines, factories = [*map(int, sizes), 1][:3]
    shape = len(body), sum(map(is_time, body[0].cells))
    if shape not in ((jobs, machines), (machines, jobs), (jobs * factories, machines)):
        return rows
    if options.header is None and len(sizes) == _filled(body[0]):
        message = "this could give the table's size or a job's times: give --header or --no-header"
        raise grid.fault(rows[0], None, message)
    if shape != (jobs, machines) and options.transpose is None:
        raise grid.fault(
            rows[0],
            None,
            f"it announces {jobs} jobs on {machines} machines, but {shape[0]} rows of {shape[1]} "
            "follow: give --transpose if each is a machine, or --no-transpose if each is a job",
        )
    if factories > 1 and options.factories is None:
        notes.caution(
            f"{grid.down} {rows[0].number} may announce factories; --factories makes them"
        )
    notes.say(f"{grid.down} {rows[0].number} gives the table's size")
    blank = Row(rows[0].number, [""] * grid.width)  # stands for the header that was asked for
    return [blank, *body] if options.header else body


def _first_row(rows: list[Row], usual: int) -> tuple[int, bool]:
    """Where the table starts, and whether that row is surely its header.

    A header has text over the columns that hold numbers further down, and a title has little.
    """
    sample = rows[:SAMPLE_ROWS][min(len(rows) // 2, MOST_TITLE_ROWS) :]
    times = Counter(c for row in sample for c, cell in enumerate(row.cells) if is_time(cell))
    numeric = [c for c, count in times.items() if 2 * count >= max(times.values())]

    def count(row: Row, *contents: Content) -> int:
        return sum(content_of(row.cells[column]) in contents for column in numeric)

    def may_head(row: Row) -> bool:
        is_wide = 2 * _filled(row) > usual or not row.cells[0]
        # `10 Cut` and `20 Drill` are names, though `10 mnis` and `20 mnis` would be times.
        names = [
            m[1]
            for c in numeric
            if (m := NUMBERED_NAME.fullmatch(row.cells[c])) and not is_time(m[0])
        ]
        texts = count(row, Content.TEXT) + len(names) * (len(set(names)) == len(names) > 1)
        is_text = 2 * texts >= len(numeric) > 0 == count(row, Content.NUMBER)
        return is_wide and is_text

    header = None
    for index, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if may_head(row):
            if header is None or not _stays_the_header(rows[header], row):
                header = index
        elif 2 * count(row, *MEANT_AS_TIMES) > len(numeric) and not row.cells[0].endswith(":"):
            later = rows[index + 1 : index + 4] if header is None and len(numeric) == 1 else []
            if not any(may_head(each) and _known_words(each) > 1 for each in later):
                break
    if header is not None:
        below = rows[header + 1 : header + 2]
        is_numbered = below and not below[0].cells[0] and _numbers_machines(below[0], 2)
        return header + bool(is_numbered), True
    for index, row in enumerate(rows[:MOST_TITLE_ROWS]):
        is_short = _filled(row) < min(usual, 2) or 2 * _filled(row) <= usual
        first = next(filter(None, row.cells), "0")
        if not is_short or content_of(first) in MEANT_AS_TIMES:
            return index, False
    return 0, False


def _stays_the_header(upper: Row, lower: Row) -> bool:
    """Of two rows of text. The lower may be units, a job with no times, or the real header."""
    if _is_units(lower):
        return True
    names = [cell for cell in lower.cells if cell]
    repeats_names = len(set(names)) > 2 and len(names) - len(set(names)) > 1
    covers = all(above for above, cell in zip(upper.cells, lower.cells, strict=True) if cell)
    if repeats_names or not covers or not lower.cells[0]:
        return False
    lead = _known_words(upper) - _known_words(lower)
    return lead > 0 or (lead == 0 and lower.number == upper.number + 1)


def _is_units(row: Row) -> bool:
    units = [cell for cell in row.cells if cell and unit_in(cell)]
    return bool(units) and 2 * len(units) >= _filled(row) - 1 and not any(map(is_time, row.cells))


def _numbers_machines(row: Row, least: int) -> bool:
    """Whether its numbers are 1, 2, 3 or 10, 20, 30."""
    numbers = list(filter(is_number, row.cells)) or [""]
    return counts_up(numbers, least) or counts_up([n.removesuffix("0") for n in numbers], least + 1)


def _heads(grid: Grid, rows: list[Row]) -> bool:
    """Whether a first row that may hold numbers is a header."""
    row, cells = rows[0], list(filter(None, rows[0].cells))
    if (
        not any(content_of(cell) in MEANT_AS_TIMES for cell in cells)
        or kind_of(cells[0]) in CORNERS
    ):
        return True
    labels = [other.cells[0] for other in rows[1:SAMPLE_ROWS]]
    if not row.cells[0] and any(labels) and (_numbers_machines(row, 2) or all(labels)):
        return len(set(cells)) == len(cells)
    if is_number(cells[0]):
        least = 2 if cells[0] == "0" else SURE_RUN
        is_doubtful = counts_up(cells, least)
    elif _numbers_machines(row, 2) and not are_a_series([row.cells[0], *labels]):
        if are_a_series(labels):
            return True
        is_doubtful = _numbers_machines(row, SURE_RUN - 1)
    else:
        return False
    if is_doubtful:
        message = "these could be machines' numbers or times: give --header or --no-header"
        raise grid.fault(row, None, message)
    return False


def _is_footnote(row: Row, above: Row, usual: int) -> bool:
    """Text alone. A word or two with no empty row above is a job whose times are missing."""
    contents = set(map(content_of, row.cells))
    is_sentence = _filled(row) == 1 and len(" ".join(row.cells).split()) > 3
    is_apart = row.number > above.number + 1 or is_sentence
    return usual > 1 and is_apart and not contents.intersection(MEANT_AS_TIMES)


def _take_header(table: Table, above: list[Row], notes: Notes) -> None:
    """With a row of groups above it, which leaves `above`, and a row of units below it."""
    header, *rows = table.rows
    if _known_words(header):
        rows = [row for row in rows if row.cells != header.cells]  # repeated on each printed page
    if above and above[-1].number + 1 == header.number:
        upper = above[-1]
        is_merged = [
            bool(up and not cell) for up, cell in zip(upper.cells, header.cells, strict=True)
        ]
        if _filled(upper) > 1 or not upper.cells[0]:
            table.groups = _spread(above.pop(), header)
            units = {c: header_of(name).unit for c, name in enumerate(table.groups.cells)}
            table.units = {c: unit for c, unit in units.items() if unit and not is_merged[c]}
            pairs = zip(upper.cells, header.cells, strict=True)
            header = Row(header.number, [cell or up for up, cell in pairs])
    table.units = {
        c: unit for c, unit in table.units.items() if not header_of(header.cells[c]).unit
    }
    if rows and _is_units(rows[0]):
        units = dict(enumerate(map(unit_in, rows[0].cells)))
        table.units |= {column: unit for column, unit in units.items() if unit}
        notes.say(f"{table.grid.down} {rows.pop(0).number} gives the units")
    table.header, table.rows = header if any(header.cells) else None, rows


def _spread(groups: Row, header: Row) -> Row:
    """A merged cell has its text only in its first column."""
    names = [""]
    for group, cell in zip(groups.cells, header.cells, strict=True):
        names.append((group or names[-1]) if cell else "")
    return Row(groups.number, names[1:])
