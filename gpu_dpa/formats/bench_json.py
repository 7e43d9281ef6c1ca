"""The JSON file of `gpu-dpa bench`. docs/files.md describes its keys."""

import json
import math
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gpu_dpa import limits
from gpu_dpa.errors import InputError, one_of
from gpu_dpa.formats import files
from gpu_dpa.formats.json_fields import Fields
from gpu_dpa.instance import Instance, digest_of

FORMAT_VERSION = 2  # 2 adds the date, several instances, and the samples with their spread
MIN_SAMPLES = 5  # two files with fewer could not differ at the comparison's level of confidence
MAX_SAMPLES = 100
MAX_GENERATIONS = 1_000_000  # in a sample
ROUNDING = 0.01  # by which a stored figure may differ from the median of its samples
SIZE_KEYS = ("jobs", "machines", "factories")


class InstanceRecord(NamedTuple):
    name: str
    jobs: int
    machines: int
    factories: int
    digest: str | None  # version 1 has none

    @classmethod
    def of(cls, instance: Instance) -> "InstanceRecord":
        sizes = instance.jobs, instance.machines, instance.factories
        return cls(instance.name, *sizes, digest_of(instance))


class RowKey(NamedTuple):
    """What tells a row from the others of its file."""

    instance: str
    backend: str
    threads: int | None
    population: int

    @property
    def backend_label(self) -> str:
        return f"{self.backend} x{self.threads}" if self.threads else self.backend

    def __str__(self) -> str:
        return f"{self.instance} on {self.backend_label} at population {self.population:,}"


class Samples(NamedTuple):
    """Times of repeats of the same work. Version 1 gives one of each."""

    decoding_seconds: tuple[float, ...]  # for the whole population
    generation_seconds: tuple[float, ...]


class Measurement(NamedTuple):
    generations: int  # in each sample
    evaluations: int  # that those generations made
    samples: Samples


class BenchFile(NamedTuple):
    date: str | None  # version 1 has none
    machine: dict[str, str]
    algorithm: str
    instances: dict[str, InstanceRecord]  # by name
    rows: dict[RowKey, Measurement]


def spread(samples: Sequence[float]) -> float:
    """The interquartile range as a share of the median, which one stray sample hardly moves."""
    lower, median, upper = statistics.quantiles(samples, n=4, method="inclusive")
    return (upper - lower) / median


def measurements(bench: BenchFile) -> list[dict[str, Any]]:
    """The rows as they are stored, with the figures that follow from their samples."""
    return [_entry(key, row, bench.instances[key.instance]) for key, row in bench.rows.items()]


def to_text(bench: BenchFile) -> str:
    instances = [instance._asdict() for instance in bench.instances.values()]
    document = {
        "format_version": FORMAT_VERSION,
        "date": bench.date,
        "machine": bench.machine,
        # A reader of version 1 would take the rows of all instances for those of this one.
        **({"instance": instances[0]} if len(instances) == 1 else {}),
        "instances": instances,
        "algorithm": bench.algorithm,
        "measurements": measurements(bench),
    }
    return json.dumps(document, indent=2) + "\n"


def read(path: Path) -> BenchFile:
    with files.naming(path):
        return _from_document(files.parse_json(files.read_bytes(path)))


def _entry(key: RowKey, row: Measurement, instance: InstanceRecord) -> dict[str, Any]:
    decoding, generation = map(statistics.median, row.samples)
    operations = key.population * instance.jobs * instance.machines
    return {
        **key._asdict(),
        "decodes_per_second": key.population / decoding,
        "nanoseconds_per_operation": 1e9 * decoding / operations,
        "generation_seconds": generation,
        "evaluations_per_second": row.evaluations / row.generations / generation,
        "generations": row.generations,
        "evaluations": row.evaluations,
        "spread": {name: spread(times) for name, times in row.samples._asdict().items()},
        "samples": row.samples._asdict(),
    }


def _from_document(document: Any) -> BenchFile:
    if not isinstance(document, dict) or not {"machine", "measurements"} & set(document):
        raise InputError("this is not a file of timings: gpu-dpa bench writes one")
    top = Fields(document)
    files.check_version(top["format_version"], FORMAT_VERSION)
    is_first = top["format_version"] == 1
    instances: dict[str, InstanceRecord] = {}
    for entry in [top.inner("instance")] if is_first else top.entries("instances"):
        name, digest = entry.text("name"), None if is_first else entry.text("digest")
        if name in instances:
            raise InputError(f"{entry.where} repeats the name {name!r}")
        jobs, machines, factories = (entry.whole(key, 1, limits.MAX_JOBS) for key in SIZE_KEYS)
        instances[name] = InstanceRecord(name, jobs, machines, factories, digest)

    rows: dict[RowKey, Measurement] = {}
    for entry in top.entries("measurements"):
        name = next(iter(instances)) if is_first else entry.text("instance")
        if name not in instances:
            raise InputError(f"{entry.path('instance')} is {name!r}, which is not in instances")
        key = _key(name, entry)
        if key in rows and not is_first:  # version 1 has a row for each repeat of --population
            raise InputError(f"{entry.where} repeats the row of {key}")
        rows.setdefault(key, _row(entry, key.population, has_samples=not is_first))
    machine = top.inner("machine")
    return BenchFile(
        date=None if is_first else top.text("date"),
        machine={key: machine.text(key) for key in ("cpu", *machine.content)},
        algorithm=top.text("algorithm"),
        instances=instances,
        rows=rows,
    )


def _key(instance: str, entry: Fields) -> RowKey:
    backend = one_of(entry.path("backend"), entry["backend"], ("cpu", "cuda"))
    threads = entry.whole("threads", 1, limits.MAX_THREADS) if backend == "cpu" else None
    population = entry.whole("population", limits.MIN_POPULATION, limits.MAX_POPULATION)
    return RowKey(instance, backend, threads, population)


def _row(entry: Fields, population: int, *, has_samples: bool) -> Measurement:
    generations = entry.whole("generations", 1, MAX_GENERATIONS)
    decoding = population / entry.figure("decodes_per_second")
    generation = entry.figure("generation_seconds")
    if not has_samples:
        rate = entry.figure("evaluations_per_second", least=0)
        samples = Samples((decoding,), (generation,))
        return Measurement(generations, round(rate * generation * generations), samples)
    stored = entry.inner("samples")
    samples = Samples(*(stored.figures(key, MIN_SAMPLES, MAX_SAMPLES) for key in Samples._fields))
    stated = {"decodes_per_second": decoding, "generation_seconds": generation}
    for (key, seconds), times in zip(stated.items(), samples, strict=True):
        if not math.isclose(seconds, statistics.median(times), rel_tol=ROUNDING):
            raise InputError(
                f"{entry.path(key)} does not follow from its samples, so one of them was "
                "changed: write the file again with gpu-dpa bench"
            )
    return Measurement(generations, entry.whole("evaluations", 0, 2**63), samples)
