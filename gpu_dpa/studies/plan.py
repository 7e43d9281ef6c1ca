"""What a study is to run: instances x entries x seeds."""

import os
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from gpu_dpa import limits
from gpu_dpa.algorithms import algorithm_named, algorithm_of
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.engine.user_code import UserCode, named_algorithm, names_a_file
from gpu_dpa.errors import InputError, one_of, positive_number, whole_number
from gpu_dpa.formats import ReadOptions, builtin, files, understand
from gpu_dpa.formats.options import OTHER_FILES, Notes
from gpu_dpa.formats.text import decode
from gpu_dpa.instance import Instance
from gpu_dpa.objective import MAKESPAN, checked_objective
from gpu_dpa.outputs.cautions import cautions_about
from gpu_dpa.run.settings import checked_settings
from gpu_dpa.validation import text

BUDGET_KEYS = (
    "generations",
    "evaluations",
    "evaluations_per_job",
    "time_limit",
    "time_per_operation",
)
SETTING_KEYS = (
    *BUDGET_KEYS,
    "population",
    "without",
    "front_size",
    "deadline",
    "parameters",
    "objective",
)
KEYS = (
    "format_version",
    "instances",
    "algorithms",
    "seeds",
    "settings",
    "comparisons",
    "schedules",
    "control",
)
FORMAT_VERSION = 1
SEEDS = 10


class StudyRun(NamedTuple):
    entry: str
    instance: Instance
    settings: Settings

    def __str__(self) -> str:
        return f"{self.entry} on {self.instance.name}, seed {self.settings.seed}"


@dataclass(frozen=True)
class Entry:
    """A column of the tables: an algorithm with its settings, or a user's own fronts."""

    name: str
    algorithm: Any = ""  # a built-in name, or a user's code
    options: dict[str, Any] = field(default_factory=dict)
    fronts: Path | None = None

    def objective(self, instance: Instance) -> str:
        with files.naming(f"the entry {self.name!r}"):
            return checked_objective(self.options.get("objective", MAKESPAN), instance)

    def settings(self, instance: Instance) -> Settings:
        options = dict(self.options)
        with files.naming(f"the entry {self.name!r}"):
            if "evaluations_per_job" in options:
                each = whole_number(
                    "evaluations_per_job", options.pop("evaluations_per_job"), 1, 10**12
                )
                least = whole_number("evaluations", options.get("evaluations", 1), 1, 10**18)
                options["evaluations"] = max(least, each * instance.jobs)
            if "time_per_operation" in options:
                seconds = positive_number("time_per_operation", options.pop("time_per_operation"))
                limit = seconds * instance.jobs * instance.machines
                floor = positive_number("time limit", options.get("time_limit", limit))
                options["time_limit"] = max(floor, limit)
            settings = checked_settings(instance, algorithm=self.algorithm, seed=0, **options)
            return algorithm_of(settings, instance).complete(settings, instance)


@dataclass(frozen=True)
class Plan:
    instances: tuple[Instance, ...]
    entries: tuple[Entry, ...]
    seeds: tuple[int, ...]
    comparisons: dict[str, tuple[str, ...]]  # entries that share a report, and so a scale
    schedules: bool  # whether whole results are kept, or only their objectives
    control: str | None  # against which others are tested; each comparison's first if None

    def runs_of(self, entry: Entry, instance: Instance) -> list[StudyRun]:
        settings = entry.settings(instance)
        return [StudyRun(entry.name, instance, replace(settings, seed=seed)) for seed in self.seeds]

    def runs(self) -> Iterator[StudyRun]:
        for instance in self.instances:
            for entry in self.entries:
                if entry.fronts is None:
                    yield from self.runs_of(entry, instance)


def read_document(path: Path) -> dict[str, Any]:
    """A study file, with its paths made relative to where we are."""
    with files.naming(path):
        try:
            document = tomllib.loads(decode(files.read_bytes(path))[0])
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        files.check_version(document.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
        for key in document:
            one_of("key", key, KEYS)
        instances = [_table(item, "file") for item in _list(document, "instances")]
        for item in instances:
            name = text("an instance's file", item.get("file"))
            if not builtin.looks_like_name(name) or (path.parent / name).is_file():
                item["file"] = str(path.parent / name)
        entries = [_table(item, "algorithm") for item in _list(document, "algorithms")]
        for item, key in [
            *((i, key) for i in instances for key in OTHER_FILES),
            *((e, "fronts") for e in entries),
        ]:
            if key in item:
                item[key] = str(path.parent / text(key, item[key]))
        for item in entries:
            if names_a_file(item.get("algorithm")):
                item["algorithm"] = str(path.parent / item["algorithm"])
        return document | {"instances": instances, "algorithms": entries}


def make_plan(document: dict[str, Any], reading: ReadOptions, notes: Notes) -> Plan:
    """Check everything now, so that no mistake shows itself hours later."""
    shared = _table(document.get("settings", {}), "")
    entries = [_entry(_table(item, "algorithm"), shared) for item in _list(document, "algorithms")]
    instances = [_instance(_table(i, "file"), reading, notes) for i in _list(document, "instances")]
    for what, found in (("instance", instances), ("algorithm", entries)):
        if not found:
            raise InputError(f"a study needs an {what}: give --{what}, or list {what}s in a file")
        name, count = Counter(each.name for each in found).most_common(1)[0]
        if count > 1:
            raise InputError(f"{count} {what}s are called {name!r}: give each a name of its own")

    names = [entry.name for entry in entries]
    groups = _table(document.get("comparisons", {"all": names}), "")
    comparisons = {
        group: tuple(dict.fromkeys(one_of("entry", name, names) for name in _list(groups, group)))
        for group in groups
    }
    if not comparisons or not all(comparisons.values()):
        raise InputError("each of the comparisons must list at least one entry")
    for instance in instances:
        goals = {entry.name: entry.objective(instance) for entry in entries}
        for group, members in comparisons.items():
            if len({goals[name] for name in members}) > 1:
                raise InputError(
                    f"the entries of the comparison {group!r} differ in their objective"
                )
        for goal in sorted(set(goals.values())):
            for caution in cautions_about(instance, goal):
                notes.caution(f"{instance.name}: {caution}")
    if not isinstance(schedules := document.get("schedules", True), bool):
        raise InputError("schedules must be true or false")
    seeds = _seeds(document.get("seeds", SEEDS))
    if len(seeds) * len(entries) * len(instances) > limits.MAX_STUDY_RUNS:
        raise InputError(f"a study may have at most {limits.MAX_STUDY_RUNS:,} runs")
    control = one_of("control", document["control"], names) if "control" in document else None
    return Plan(tuple(instances), tuple(entries), seeds, comparisons, schedules, control)


def _entry(item: dict[str, Any], shared: dict[str, Any]) -> Entry:
    for key in shared:
        one_of("setting", key, SETTING_KEYS)
    for key in item:
        one_of("key", key, ("name", "algorithm", "fronts", *SETTING_KEYS))
    if "fronts" in item:
        folder = Path(item["fronts"])
        return Entry(
            text("an entry's name", item.get("name", folder.name)),
            "",
            {key: value for key, value in (shared | item).items() if key == "objective"},
            folder,
        )
    algorithm: Any = named_algorithm(item["algorithm"]) if "algorithm" in item else item.get("name")
    if not isinstance(algorithm, UserCode):
        algorithm_named(algorithm)
    options = {key: value for key, value in item.items() if key in SETTING_KEYS}
    if any(key in options for key in BUDGET_KEYS):  # an entry's own budget replaces the study's
        shared = {key: value for key, value in shared.items() if key not in BUDGET_KEYS}
    if all(isinstance(each.get("parameters"), Mapping) for each in (shared, options)):
        options["parameters"] = {**shared["parameters"], **options["parameters"]}
    name = item.get("name", getattr(algorithm, "name", algorithm))
    return Entry(text("an entry's name", name), algorithm, shared | options)


def _instance(item: dict[str, Any], reading: ReadOptions, notes: Notes) -> Instance:
    for key in item:
        one_of("key", key, ("file", "name", *ReadOptions._fields))
    source, name = item.pop("file", None), item.pop("name", None)
    if isinstance(source, Instance):
        instance, source = source, source.name
    else:
        instance, understood = understand(source, reading._replace(**item))
        for note in understood:
            (notes.caution if note in understood.cautions else notes.say)(f"{source}: {note}")
    return instance if name is None else replace(instance, name=name)


def _seeds(value: object) -> tuple[int, ...]:
    if not isinstance(value, list):
        return tuple(range(1, 1 + whole_number("seeds", value, 1, limits.MAX_STUDY_RUNS)))
    if not value:
        raise InputError("seeds is empty")
    return tuple(dict.fromkeys(whole_number("a seed", seed, 0, limits.MAX_SEED) for seed in value))


def _list(table: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(value := table.get(key, []), list):
        raise InputError(f"{key} must be a list, not {value!r}")
    return value


def _table(item: object, short_for: str) -> dict[str, Any]:
    if isinstance(item, Mapping):
        return dict(item)
    if short_for and (isinstance(item, str | os.PathLike | Instance) or callable(item)):
        return {short_for: item}
    raise InputError(f"expected a table, not {item!r}")
