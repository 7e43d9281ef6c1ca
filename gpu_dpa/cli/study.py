"""`gpu-dpa study`."""

import signal
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gpu_dpa import packages
from gpu_dpa.backends import BACKENDS
from gpu_dpa.cli import display
from gpu_dpa.cli.options import Scheduler, option, output_option
from gpu_dpa.cli.reading import with_reading_options
from gpu_dpa.errors import InputError, one_of, whole_number
from gpu_dpa.formats import ReadOptions, files
from gpu_dpa.limits import MAX_THREADS

if TYPE_CHECKING:
    from gpu_dpa.studies.plan import Plan, Run
    from gpu_dpa.studies.runners import Finished
    from gpu_dpa.studies.store import Record, Store


@with_reading_options
def command(
    file: Annotated[
        Path | None, typer.Argument(metavar="[STUDY.toml]", help="Flags overrule what it says.")
    ] = None,
    instance: Annotated[
        list[str] | None, option("INSTANCE", "May be repeated.", "--instance")
    ] = None,
    algorithm: Annotated[list[str] | None, option("NAME", "May be repeated.")] = None,
    fronts: Annotated[
        list[str] | None, option("NAME=FOLDER", "Add your own algorithm's fronts, as CSV files.")
    ] = None,
    seeds: Annotated[int | None, option("N", "Run the seeds 1 to N (10).")] = None,
    population: Annotated[int | None, option("N", "For every algorithm.")] = None,
    generations: Annotated[int | None, option("N", "For each run.")] = None,
    evaluations: Annotated[int | None, option("N", "For each run.")] = None,
    time_limit: Annotated[float | None, option("SECONDS", "For each run.")] = None,
    backend: Annotated[str, option("auto|cpu|cuda", "auto takes the GPUs that work.")] = "auto",
    threads: Annotated[int, option("N", "CPU threads for each run.")] = 1,
    workers: Annotated[int | None, option("N", "Runs at once; one for each GPU or core.")] = None,
    scheduler: Scheduler = None,
    output: Annotated[Path, output_option("For the runs and the report.", "FOLDER")] = Path(
        "study"
    ),
    *,
    reading: ReadOptions,
) -> None:
    """Run algorithms on instances with many seeds, and compare them. It resumes by itself."""
    from gpu_dpa.studies import cluster, local, runners
    from gpu_dpa.studies import plan as planning
    from gpu_dpa.studies.store import Store

    document = planning.read_document(file) if file else {}
    budget = _given(generations=generations, evaluations=evaluations, time_limit=time_limit)
    if isinstance(settings := document.get("settings", {}), dict):
        kept = {k: v for k, v in settings.items() if not (budget and k in planning.BUDGET_KEYS)}
        document["settings"] = kept | budget | _given(population=population)
    if algorithm or fronts:
        document.pop("comparisons", None)
    entries = [*(algorithm or document.get("algorithms", [])), *map(_own_entry, fronts or ())]
    document |= _given(instances=instance, algorithms=entries, seeds=seeds)
    notes: list[str] = []
    plan = planning.make_plan(document, reading, notes)
    for note in notes:
        display.note(note)

    one_of("back end", backend, BACKENDS)
    options = runners.RunOptions(
        backend, whole_number("threads", threads, 1, MAX_THREADS), plan.schedules
    )
    if workers is not None:
        whole_number("workers", workers, 1, MAX_THREADS)
    store = Store(output, {"backend": backend, "threads": threads})
    runs = list(plan.runs())
    own = _own_fronts(plan)
    packages.require(packages.FOR_A_STUDY)
    files.make_folder(output)
    # Entries that differ only in name share their runs.
    missing = {
        store.path(run): run for run in runs if not store.is_done(run, schedules=plan.schedules)
    }
    display.note(f"{len(runs):,} runs, of which {len(missing):,} are still to do")

    failures = []
    if missing:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        todo = list(missing.values())
        if scheduler:
            finished = cluster.on_a_cluster(todo, options, scheduler, display.note)
        else:
            finished = local.on_this_machine(todo, options, workers, display.note)
        failures = _collect(finished, len(todo), store)
    _report(plan, store, own)
    if failures:
        display.note(f"{len(failures):,} runs failed. The same command tries them again.")
        raise typer.Exit(1)


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _own_entry(flag: str) -> dict[str, str]:
    name, equals, folder = flag.partition("=")
    if not (name and equals and folder):
        raise InputError(f"--fronts takes NAME=FOLDER, not {flag!r}")
    return {"name": name, "fronts": folder}


def _own_fronts(plan: "Plan") -> dict[tuple[str, str], list["Record"]]:
    from gpu_dpa.studies.own_fronts import read_fronts

    return {
        (entry.name, instance.name): read_fronts(entry.fronts, instance.name)
        for entry in plan.entries
        for instance in plan.instances
        if entry.fronts
    }


def _collect(finished: Iterator["Finished"], count: int, store: "Store") -> list["Run"]:
    failures = []
    with display.progress_bar("Running") as show, closing(finished):  # type: ignore[type-var]
        for done, (run, outcome) in enumerate(finished, 1):
            if isinstance(outcome, str):
                failures.append(run)
                display.note(f"Failed: {run}: {outcome}")
            else:
                store.save(run, outcome)
            if show:
                show(done / count)
            elif done * 20 // count > (done - 1) * 20 // count:
                display.note(f"{done:,} of {count:,} done")
    return failures


def _report(plan: "Plan", store: "Store", own: dict[tuple[str, str], list["Record"]]) -> None:
    from gpu_dpa.studies.report import report_on

    for path, headline in report_on(plan, store, own):
        print(headline)
        display.note(f"Saved {path}")
