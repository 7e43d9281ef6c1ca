"""What has been found so far, and `results.json`, in which it is kept between calls."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from bench.hardware.part import Rows
from bench.hardware.parts import PARTS
from gpu_dpa.errors import InputError, one_of
from gpu_dpa.formats import files
from gpu_dpa.formats.json_fields import Fields
from gpu_dpa.validation import text

FORMAT_VERSION = 1
PASSED, FAILED, SKIPPED = STATUSES = "passed", "failed", "skipped"
SIMULATED_GPU = "simulated device"


class Outcome(NamedTuple):
    status: str
    rows: Rows  # of a case that passed
    reason: str = ""  # of one that did not


class Record(NamedTuple):
    date: str  # of the first call
    machine: dict[str, str]  # with a digest of the code
    small: bool
    outcomes: dict[str, dict[str, Outcome]]  # by part and case

    @property
    def is_simulated(self) -> bool:
        return self.machine["GPU"] == SIMULATED_GPU


def write(record: Record, path: Path) -> None:
    outcomes = {
        part: {name: outcome._asdict() for name, outcome in cases.items()}
        for part, cases in record.outcomes.items()
    }
    document = {"format_version": FORMAT_VERSION, **record._asdict(), "outcomes": outcomes}
    files.write_text(path, json.dumps(document, indent=1) + "\n")


def read(path: Path) -> Record:
    with files.naming(path):
        content = files.parse_json(files.read_bytes(path))
        if not isinstance(content, dict):
            raise InputError("it does not hold the results of bench.hardware")
        document = Fields(content)
        files.check_version(document["format_version"], FORMAT_VERSION)
        machine, parts = document.inner("machine"), document.inner("outcomes")
        if not isinstance(document["small"], bool):
            raise InputError("small must be true or false")
        outcomes = {}
        for part in parts.content:
            cases, width = parts.inner(part), len(PARTS[one_of("part", part, PARTS)].columns)
            outcomes[part] = {name: _outcome(cases.inner(name), width) for name in cases.content}
        facts = {key: machine.text(key) for key in machine.content}
        return Record(document.text("date"), facts, document["small"], outcomes)


def _outcome(stored: Fields, width: int) -> Outcome:
    status, where = one_of("status", stored.text("status"), STATUSES), stored.path("rows")

    def cells(row: Any) -> list[str]:
        if not isinstance(row, list) or len(row) != width:
            raise InputError(f"each row of {where} must be a list of {width} texts")
        return [text(f"a cell of {where}", cell) for cell in row]

    if not isinstance(stored["rows"], list) or bool(stored["rows"]) != (status == PASSED):
        raise InputError(f"{where} must be a list, with rows only if the case passed")
    return Outcome(status, list(map(cells, stored["rows"])), stored.text("reason"))


def continued(path: Path, fresh: Record) -> Record:
    """The stored record, if there is one. Figures of two machines never share a page."""
    if not path.exists():
        return fresh
    stored = read(path)
    old, new = ({**each.machine, "--small": str(each.small)} for each in (stored, fresh))
    for key in new | old:
        if old.get(key) != new.get(key):
            raise InputError(
                f"{path} was made with {key} {old.get(key)}, and this is {new.get(key)}: "
                "choose another folder"
            )
    return stored
