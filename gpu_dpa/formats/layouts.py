"""The field's benchmark layouts: a header of sizes, and then nothing but numbers.

    Taillard      jobs machines [seed upper lower]     a row of times for each machine
    OR-Library    jobs machines                        for each job, pairs of machine and time
    Naderi, Ruiz  jobs machines factories              the same
    BRCE          jobs machines factories              for each factory, its number and the same
    With set-ups  jobs machines                        a row for each job, a matrix for each machine
    With dates    jobs machines                        a row of due dates, a row for each job

Vallada's layout is OR-Library's, and Ruiz adds set-ups to it under M0, M1 and so on.
Lines may break anywhere, and text may stand between instances.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.formats.grid import check_cells
from gpu_dpa.formats.options import Notes, ReadOptions, choose, listed, typed_flag
from gpu_dpa.formats.vocabulary import Word, meanings_of, words_of
from gpu_dpa.instance import Instance
from gpu_dpa.limits import MAX_JOBS, MAX_VALUE
from gpu_dpa.shop_arrays import check_size

Floats = NDArray[np.float64]
NUMERIC_CHARACTERS = frozenset("0123456789 \t.+-eE")
INSTANCE_NAME = re.compile(r"\s*instance\s+(\S+)", re.IGNORECASE)
TAILLARDS_TITLE = re.compile(r"\s*(nb|number) of jobs", re.IGNORECASE)
TAILLARDS_SUBTITLE = re.compile(r"\s*processing times", re.IGNORECASE)
DUE_DATES = re.compile(r"\s*(due[ _]?dates?|reldue)\W*", re.IGNORECASE)
OF_A_MACHINE = re.compile(r"M[0-9]{1,4}")
TRAILER_WORDS = {Word.OTHER, Word.ASIDE, Word.QUANTITY, Word.POWER, Word.SPEED}
LONGEST_HEADER, MOST_TRAILERS = 5, 5


@dataclass
class Block:
    """Lines of numbers that no text interrupts."""

    title: str  # the text just above
    name: str | None
    line_numbers: list[int] = field(default_factory=list)
    lines: list[list[str]] = field(default_factory=list)
    trailers: list["Block"] = field(default_factory=list)  # other figures about its jobs

    is_whole: bool | None = None  # found when it is first needed

    def line_of(self, token: int) -> int:
        return self.line_numbers[
            int(np.searchsorted(np.cumsum(list(map(len, self.lines))), token, "right"))
        ]


def from_text(text: str, name: str, options: ReadOptions, notes: Notes) -> Instance | None:
    """None for text that is in none of these layouts."""
    blocks = list(_blocks(text)) if options.header is None else []
    if len(blocks) == 1 and (instance := _with_rules(blocks[0], name, options, notes)):
        return instance
    if not blocks or not _is_a_layout(blocks[0]):
        return None
    blocks = _with_trailers(blocks, options)
    names = [
        block.name or (f"{name}-{n}" if len(blocks) > 1 else name)
        for n, block in enumerate(blocks, 1)
    ]
    index = choose("instance", names, options.select)
    times, due_dates = _times(blocks[index], options, notes), None
    setups = _setups(blocks[index].trailers, *times.shape[1:])
    if setups:
        notes.say("Ruiz's layout of set-ups: a matrix for each machine")
    for trailer in (each for each in blocks[index].trailers if not any(each is x for x in setups)):
        are_dates = bool(DUE_DATES.fullmatch(trailer.title))
        if options.due_dates is not None and words_of(str(options.due_dates)) == words_of(
            trailer.title
        ):
            due_dates = _due_dates(trailer, times.shape[1])
        elif len(notes.cautions) < MOST_TRAILERS:
            flag = typed_flag("--due-dates", re.sub(r"\W+$", "", trailer.title))
            notes.caution(
                f"left out the due dates; {flag} takes them"
                if are_dates
                else f"left out the numbers under {trailer.title[:60]!r}"
            )
    if options.due_dates is not None and due_dates is None:
        headings = listed([repr(trailer.title[:60]) for trailer in blocks[index].trailers])
        raise InputError(f"--due-dates must name a heading after the times: {headings or 'none'}")
    matrices = (
        np.array([_values(block).reshape(times.shape[1], -1) for block in setups])
        if setups
        else None
    )
    return Instance(times, due_dates=due_dates, setup_times=matrices, name=names[index])


def _setups(trailers: list[Block], jobs: int, machines: int) -> list[Block]:
    """Those under M0, M1 and so on, which must be a matrix for each machine."""
    blocks = [block for block in trailers if OF_A_MACHINE.fullmatch(block.title)]
    for number, block in enumerate(blocks, int(blocks[0].title[1:]) if blocks else 0):
        is_matrix = sum(map(len, block.lines)) == jobs**2 and block.title[1:] == str(number)
        if not is_matrix or len(blocks) != machines:
            raise InputError(
                f"line {block.line_numbers[0]}: set-ups need {jobs} rows of {jobs} numbers for "
                f"each of the {machines} machines, in turn"
            )
    return blocks


def _due_dates(block: Block, jobs: int) -> Floats:
    """One for each job. Ruiz's `Reldue` has them second in lines of four, between two -1."""
    if len(block.lines) == jobs and all(len(x) == 4 and x[0] == "-1" for x in block.lines):
        block = replace(block, lines=[line[1:2] for line in block.lines])
    dates = _values(block)
    if len(dates) != jobs:
        place = f"line {block.line_numbers[0]}"
        raise InputError(f"{place}: {jobs:,} jobs need as many due dates, not {len(dates):,}")
    return dates


def _with_rules(block: Block, name: str, options: ReadOptions, notes: Notes) -> Instance | None:
    """Naderi, Ruiz and Roshanaei's two layouts, which are known by the lengths of their lines."""
    header_lines = 2 if len(block.lines[0]) == 1 else 1
    header = [token for line in block.lines[:header_lines] for token in line]
    if len(header) != 2 or not all(token.isdigit() and len(token) < 9 for token in header):
        return None
    jobs, machines = map(int, header)
    lengths = list(map(len, block.lines[header_lines:]))
    if min(jobs, machines) < 2 or len(lengths) <= jobs or (header_lines == 1 and max(lengths) == 2):
        return None  # the last could be a table of two columns

    has_dates = lengths == [jobs] + [machines] * jobs
    has_setups = lengths[:jobs] == [machines] * jobs and set(lengths[jobs:]) == {jobs}
    if not (has_dates or (has_setups and len(lengths) == jobs + machines * jobs)):
        return None
    choose("instance", [name], options.select)
    values = _values(block)[2:]
    if has_dates:
        notes.say("a row of due dates, and then a row for each job: one factory")
        return Instance(values[jobs:].reshape(1, jobs, -1), due_dates=values[:jobs], name=name)
    notes.say("a row for each job, and then a matrix of set-ups for each machine: one factory")
    times, setups = np.split(values, [jobs * machines])
    return Instance(
        times.reshape(1, jobs, -1), setup_times=setups.reshape(-1, jobs, jobs), name=name
    )


def _with_trailers(blocks: list[Block], options: ReadOptions) -> list[Block]:
    """An instance that is whole may be followed by other figures, such as due dates or weights."""
    instances = blocks[:1]
    for block in blocks[1:]:
        words = set(meanings_of(block.title))
        is_named = bool(words & TRAILER_WORDS) and not block.name and len(words) < 4
        is_named = is_named or bool(OF_A_MACHINE.fullmatch(block.title) and not _announces(block))
        if not is_named and _is_a_layout(block):
            instances.append(block)
            continue
        last = instances[-1]
        is_more_times = list(map(len, block.lines)) == list(map(len, last.lines[1:]))
        has_negatives = any(token.startswith("-") for token in block.lines[0])
        if (is_more_times and not (is_named or has_negatives)) or not _is_whole(last, options):
            raise InputError(
                f"line {block.line_numbers[0] - 1}: {block.title[:60]!r} interrupts the numbers"
            )
        last.trailers.append(block)
    return instances


def _announces(block: Block) -> bool:
    """Whether it begins with a header of sizes, and so is not a square matrix."""
    return any(len(line) != len(block.lines) for line in block.lines) and _is_a_layout(block)


def _is_whole(block: Block, options: ReadOptions) -> bool:
    if block.is_whole is None:
        try:
            block.is_whole = _times(block, options._replace(transpose=True), Notes()).size > 0
        except InputError:
            block.is_whole = False
    return block.is_whole


def _blocks(text: str) -> Iterator[Block]:
    check_cells(text.count("\n"))
    block, count = Block("", None), 0
    for number, line in enumerate(text.split("\n"), 1):
        line = line.replace("\xa0", " ")
        if len(line) > 2**24:
            check_cells(len(line))
        if NUMERIC_CHARACTERS.issuperset(line) and any(map(str.isdigit, line)):
            block.line_numbers.append(number)
            block.lines.append(line.split())
            check_cells(count := count + len(block.lines[-1]))
        elif line.strip() and not TAILLARDS_SUBTITLE.match(line) and not line.startswith("#"):
            if block.lines:
                yield block
                block = Block("", None)
            named = INSTANCE_NAME.match(line)
            block.title, block.name = line.strip(), named[1] if named else block.name
    if block.lines:
        yield block


def _is_a_layout(block: Block) -> bool:
    """A table's rows are all as long. A header of sizes is not as long as the rows under it."""
    lines, start = block.lines, [token for line in block.lines[:12] for token in line[:12]]
    if len(start) < 2 or not all(token.isdigit() for token in start[:2]):
        return False
    if TAILLARDS_TITLE.match(block.title):
        return True
    if not block.title and len(lines) == 1 and len(start) < 4 and float(start[0]) > MAX_JOBS:
        return True  # a header alone, which claims too much
    if len(lines[0]) == 1:  # one number on each line, or a table of one column
        return any(start[offset : offset + 3 : 2] == ["0", "1"] for offset in (2, 3, 4))
    if len(lines[0]) > LONGEST_HEADER or len(lines) == 1:
        return False
    if all(len(line) == len(lines[0]) for line in lines):  # one machine, or a table
        return start[:3] == [str(len(lines) - 1), "1", "0"] and len(lines[0]) == 2
    jobs, machines = (token.lstrip("0") for token in start[:2])
    longest = max(map(len, lines[1:4]))
    return str(longest) in (jobs, machines) or any(
        start[offset] in "01" and longest > 1 and longest % 2 == 0
        for offset in (2, 3, 4)
        if offset < len(start)
    )


def _times(block: Block, options: ReadOptions, notes: Notes) -> Floats:
    values, first_line = _values(block), block.line_numbers[0]
    jobs, machines = int(values[0]), int(values[1])
    check_size(1, jobs, machines)
    pairs = 2 * jobs * machines
    factories = int(values[2]) if len(values) > 2 else 0

    if len(values) == 2 + pairs:
        notes.say("OR-Library's and Vallada's layout: one factory; --factories makes more")
        return _unpaired(block, values, [2], jobs, machines)
    if len(values) == 3 + pairs and factories == values[2]:
        check_size(factories, jobs, machines)
        notes.say("Naderi and Ruiz's layout: identical factories")
        return _unpaired(block, values, [3], jobs, machines).repeat(factories, axis=0)
    if factories and len(values) == 3 + factories * (1 + pairs):
        notes.say("BRCE's layout: a block of times for each factory")
        return _unpaired(block, values, list(range(4, len(values), 1 + pairs)), jobs, machines)
    header = len(block.lines[0])
    if len(values) == header + jobs * machines and header != 3:
        return _matrix(block, values[header:], (jobs, machines), options, notes)
    raise InputError(
        f"line {first_line} announces {jobs:,} jobs on {machines:,} machines, which needs "
        f"{jobs * machines:,} times or {pairs:,} numbers in pairs for each factory, but "
        f"{len(values) - header:,} numbers follow, up to line {block.line_numbers[-1]}; "
        "if that line is a job's times, give --no-header"
    )


def _values(block: Block) -> Floats:
    values: list[float] = []
    for number, line in zip(block.line_numbers, block.lines, strict=True):
        try:
            values += map(float, line)
        except ValueError as error:
            raise InputError(f"line {number}: {error}") from None
    array = np.array(values)
    for token in np.flatnonzero(~((array >= 0) & (array <= MAX_VALUE)))[:1]:
        raise InputError(
            f"line {block.line_of(token)}: {array[token]:g} must be from 0 to {MAX_VALUE:g}"
        )
    return array


def _unpaired(block: Block, values: Floats, starts: list[int], jobs: int, machines: int) -> Floats:
    places = np.add.outer(starts, 2 * np.arange(jobs * machines)).reshape(-1, jobs, machines)
    expected = np.arange(machines) + (values[starts[0]] == 1)
    for token in places[values[places] != expected][:1]:
        raise InputError(
            f"line {block.line_of(token)} has machine {values[token]:g} out of turn: "
            "in a flow shop, every job lists every machine in the same order"
        )
    return np.asarray(values[places + 1])


def _matrix(
    block: Block, times: Floats, size: tuple[int, int], options: ReadOptions, notes: Notes
) -> Floats:
    jobs, machines = size
    by_machine = options.transpose
    if by_machine is None:
        is_taillards = len(block.lines[0]) == LONGEST_HEADER or TAILLARDS_TITLE.match(block.title)
        row = len(block.lines[1])
        if not is_taillards and (row == jobs) == (row == machines) and min(size) > 1:
            raise InputError(
                "its rows could be jobs or machines: give --transpose if each is a machine, "
                "and otherwise --no-transpose"
            )
        by_machine = row == jobs or (bool(is_taillards) and row != machines)
    rows = "machine, as in Taillard's layout" if by_machine else "job"
    notes.say(f"a row for each {rows}: one factory; --factories makes more")
    return (times.reshape(machines, jobs).T if by_machine else times.reshape(size))[None]
