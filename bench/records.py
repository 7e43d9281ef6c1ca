"""Schedules that end sooner than the best-known makespans, kept in `records.csv`.

The values that they beat are those of `best_known.py`. None is known to be a world record.
A row holds each factory's jobs in order, numbered from 0, with `|` between the factories.
"""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

FILE = Path(__file__).resolve().with_name("records.csv")


class Record(NamedTuple):
    instance: str
    best_known: int
    makespan: int
    sequences: Sequence[Sequence[int]]


def makespan_of(times: NDArray[np.float64], sequences: Sequence[Sequence[int]]) -> int:
    """In Python's own integers, with none of the solver's code."""
    if sorted(job for jobs in sequences for job in jobs) != list(range(times.shape[1])):
        raise ValueError("the sequences must hold each job once")
    makespan = 0
    for rows, jobs in zip(times.astype(int).tolist(), sequences, strict=True):
        free = [0] * times.shape[2]
        for job in jobs:
            end = 0
            for machine, time in enumerate(rows[job]):
                free[machine] = end = max(end, free[machine]) + time
        makespan = max(makespan, free[-1])
    return makespan


def read_records() -> dict[str, Record]:
    with FILE.open(newline="") as file:
        _, *rows = csv.reader(file)
    return {
        name: Record(
            name, int(best), int(ours), [list(map(int, x.split())) for x in text.split("|")]
        )
        for name, best, ours, text in rows
    }


def keep_if_record(
    name: str, best_known: int, times: NDArray[np.float64], sequences: Sequence[Sequence[int]]
) -> None:
    records, makespan = read_records(), makespan_of(times, sequences)
    if makespan >= (records[name].makespan if name in records else best_known):
        return
    records[name] = Record(name, best_known, makespan, sequences)
    with FILE.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Record._fields)
        for *figures, kept in sorted(records.values()):
            writer.writerow([*figures, "|".join(" ".join(map(str, jobs)) for jobs in kept)])
