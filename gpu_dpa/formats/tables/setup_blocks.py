"""Find the parts of a table of set-ups: one list of changes, or one matrix or more."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from gpu_dpa.formats.cells import MEANT_AS_TIMES, Content, content_of, is_time
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.tables.frame import MOST_TITLE_ROWS
from gpu_dpa.formats.tables.headers import Kind, kind_of
from gpu_dpa.formats.tables.keys import spelling
from gpu_dpa.formats.vocabulary import Topic, is_about, words_of

KEYS = (Kind.FACTORY, Kind.MACHINE, Kind.STEP)


class SetupBlock(NamedTuple):
    headings: list[Row]  # just above it, with the nearest first
    top: Row
    rows: list[Row]
    side: int | None  # the column of a matrix's labels; None for a list


def blocks_in(grid: Grid) -> list[SetupBlock]:
    """There are none in a grid that is no table of set-ups."""
    matrices = list(_matrices(grid))
    for index, row in enumerate(grid.rows[:MOST_TITLE_ROWS]):
        has_jobs = any(kind_of(cell) is Kind.JOB and len(words_of(cell)) == 1 for cell in row.cells)
        is_a_list = columns_about(row, Topic.FROM) and columns_about(row, Topic.TO) and not has_jobs
        if is_a_list and not any(_belongs_to(row, matrix) for matrix in matrices):
            rows = [row for row in grid.rows[index + 1 :] if not is_heading(row)]
            earlier = {
                content_of(each.cells[columns_about(row, Topic.FROM)[0]]) for each in rows[:20]
            }
            are_periods = (
                earlier
                and earlier <= {Content.DATE, Content.DURATION, Content.EMPTY}
                and earlier != {Content.EMPTY}
            )
            return [] if are_periods else [SetupBlock(grid.rows[:index][::-1], row, rows, None)]
    return matrices


def columns_about(row: Row, topic: Topic) -> list[int]:
    """Those whose header says "from", or "to", and not both."""
    other = Topic.TO if topic is Topic.FROM else Topic.FROM
    cells = enumerate(row.cells[:100])
    return [c for c, cell in cells if is_about(cell, topic) and not is_about(cell, other)]


def is_heading(row: Row) -> bool:
    """A number alone is no heading, but a set-up whose families are missing."""
    return len(row.cells) - row.cells.count("") == 1 and not any(map(is_time, row.cells[1:]))


def is_turned(block: SetupBlock) -> bool:
    """Whether a matrix says that its rows are the later family: `To \\ From`, or by such labels."""
    assert block.side is not None
    beside = (cell for row in (block.top, *block.rows[:1]) for cell in row.cells[: block.side + 1])
    above = (cell for row in block.headings[:1] for cell in row.cells[block.side + 1 :])
    for cells, topic in ((beside, Topic.TO), (above, Topic.FROM)):
        words = [word for cell in cells for word in words_of(cell) if len(word) > 1]
        for word in (w for w in words if is_about(w, Topic.FROM) or is_about(w, Topic.TO)):
            return is_about(word, topic)
    return False


def columns_of_remarks(block: SetupBlock) -> list[int]:
    """Those beside a matrix whose title suggests remarks, unless a family has that very name."""
    assert block.side is not None
    families = {spelling(row.cells[block.side]) for row in block.rows}
    titles = enumerate(block.top.cells)
    return [c for c, title in titles if _may_be_remarks(title) and spelling(title) not in families]


def _may_be_remarks(title: str) -> bool:
    return kind_of(title) is Kind.OTHER


def _belongs_to(row: Row, matrix: SetupBlock) -> bool:
    """Two rows of a list may look like a matrix, but then not one with an empty corner."""
    return row is matrix.top or (row in matrix.headings and not matrix.top.cells[matrix.side or 0])


def _side(top: Row, first: Row) -> int | None:
    """The column of the labels, if `first` has one that also stands along `top`, further on."""
    along = {spelling(cell): column for column, cell in enumerate(top.cells) if cell}
    for column, cell in enumerate(first.cells[:4]):
        rest = first.cells[column + 1 :]
        is_figures = all(
            not each or content_of(each) in MEANT_AS_TIMES or _may_be_remarks(title)
            for title, each in zip(top.cells[column + 1 :], rest, strict=True)
        )
        is_key = kind_of(top.cells[column]) in KEYS and any(
            along.get(spelling(each), 0) > column + 1 for each in rest[:1]
        )
        if along.get(spelling(cell), 0) > column and is_figures and not is_key:
            return column
    return None


def _matrices(grid: Grid) -> Iterator[SetupBlock]:
    """A later matrix repeats the families along its top."""
    for index, (top, first) in enumerate(pairwise(grid.rows[:MOST_TITLE_ROWS])):
        if (side := _side(top, first)) is None:
            continue
        along = sorted(top.cells[side + 1 :])
        block, headings = SetupBlock(grid.rows[:index][::-1], top, [], side), list[Row]()
        for row in grid.rows[index + 1 :]:
            is_label = bool(row.cells[side]) and row.cells[side] in along
            if sorted(row.cells[side + 1 :]) == along and not is_label:
                yield block
                block, headings = SetupBlock(headings[::-1], row, [], side), []
            elif is_label or any(content_of(cell) in MEANT_AS_TIMES for cell in row.cells):
                block.rows.append(row)
            else:
                headings.append(row)
        yield block
        return
