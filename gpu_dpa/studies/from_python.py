"""The entry to a study, for Python."""

import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import Any

from gpu_dpa.errors import InputError
from gpu_dpa.formats import ReadOptions
from gpu_dpa.formats.files import as_path
from gpu_dpa.formats.options import Notes
from gpu_dpa.outputs.progress_line import progress_line


def study(
    instances: Iterable[Any],
    algorithms: Iterable[Any],
    *,
    output: str | os.PathLike[str] = "study",
    seeds: int | Iterable[int] = 10,
    settings: Mapping[str, Any] | None = None,
    control: str | None = None,
    schedules: bool = True,
    backend: str = "auto",
    threads: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> dict[str, dict[str, list[Any]]]:
    """Run algorithms on instances with many seeds, and write a [report](studies.md) on them.

    Only runs that the folder lacks are done. They go to worker processes, which import the calling
    script, so a script must call this under `if __name__ == "__main__":`.

    Return [six tables](studies.md#from-python) by name. Each is a dictionary of columns, which
    `pandas.DataFrame` takes. The report's cautions come as a `UserWarning` each.

    Args:
        instances: each an `Instance`, a built-in name, a path, or a dictionary as in a study file.
        algorithms: each a built-in name, your own function, or a dictionary as in a study file.
        seeds: how many, from 1; or a list of them.
        settings: for every entry, such as `{"evaluations": 20000}`.
        control: the entry against which the others are tested; the first if absent.
        schedules: whether to keep whole results, or only their objectives.
        threads: of the CPU, for each run.
        workers: the runs at once; one for each GPU, or else for each core, if absent.
        scheduler: the address of a Dask cluster to run on.
        progress: show a bar on standard error.

    Raises:
        RuntimeError: if a run failed, once the others are done and the report is written.
    """
    from gpu_dpa.studies.campaign import Campaign
    from gpu_dpa.studies.plan import make_plan

    document = {
        "instances": _listed("instances", instances),
        "algorithms": _listed("algorithms", algorithms),
        "seeds": list(seeds) if isinstance(seeds, Iterable) else seeds,
        "settings": {} if settings is None else settings,
        "schedules": schedules,
    } | ({} if control is None else {"control": control})
    notes = Notes()
    plan = make_plan(document, ReadOptions(), notes)
    for caution in notes.cautions:
        warnings.warn(caution, stacklevel=2)
    campaign = Campaign(plan, as_path("output", output), backend, threads, workers, scheduler)

    failures, outcomes = [], campaign.perform(warnings.warn)
    with progress_line("Running", progress) as show, closing(outcomes):
        for done, (run, cause) in enumerate(outcomes, 1):
            failures += [f"{run}: {cause}"] * (cause is not None)
            if show:
                show(done / len(campaign.missing))
    reports = list(campaign.reports())
    if failures:
        raise RuntimeError(f"{len(failures):,} runs failed. The first was {failures[0]}")
    [(_, _, tables, cautions)] = reports
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return {table.name: table.columns() for table in tables}


def _listed(what: str, given: object) -> list[Any]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list, not {type(given).__name__}")
    return list(given)
