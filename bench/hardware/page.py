"""The Markdown page of a record."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from bench.hardware.parts import PARTS
from bench.hardware.record import FAILED, PASSED, SKIPPED, Record

NOT_RUN = "not run"


def tally(record: Record, name: str) -> Counter[str]:
    """How many of a part's cases have each status."""
    outcomes = record.outcomes.get(name, {})
    cases = PARTS[name].cases(record.small)
    return Counter(outcomes[case].status if case in outcomes else NOT_RUN for case in cases)


def summary(counts: Counter[str]) -> str:
    statuses = (status for status in (PASSED, FAILED, SKIPPED, NOT_RUN) if counts[status])
    return ", ".join(f"{counts[status]} {status}" for status in statuses)


def page(record: Record) -> str:
    return "\n\n".join(_paragraphs(record)) + "\n"


def _paragraphs(record: Record) -> Iterator[str]:
    flags = " --simulated" * record.is_simulated + " --small" * record.small
    made = f"`python -m bench.hardware --output FOLDER{flags}` made this page on {record.date}."
    if record.is_simulated:
        yield "# A rehearsal on the simulated device"
        yield f"{made} **No GPU took part, and nothing here is a measurement.**"
    else:
        yield f"# Measured on {record.machine['GPU']}"
        yield made + " Its cases were too small to say anything of speed." * record.small
    yield _table(("Machine", ""), record.machine.items())
    counts = ((part.title, summary(tally(record, name))) for name, part in PARTS.items())
    yield _table(("Part", "Cases"), counts)
    for name in PARTS:
        if record.outcomes.get(name):
            yield from _section(record, name)


def _section(record: Record, name: str) -> Iterator[str]:
    part, outcomes = PARTS[name], record.outcomes[name]
    cases = {case: outcomes.get(case) for case in part.cases(record.small)}
    yield f"## {part.title}"
    yield part.method
    if rows := [(case, *row) for case, found in cases.items() if found for row in found.rows]:
        yield _table(("Case", *part.columns), rows)
    others = [
        (case, found.status, found.reason) if found else (case, NOT_RUN, "")
        for case, found in cases.items()
        if not (found and found.rows)
    ]
    if others:
        yield _table(("Case", "Status", "Reason"), others)


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(c.replace("|", r"\|").split()) for c in cells) + " |"

    return "\n".join(map(line, (columns, ["---"] * len(columns), *rows)))
