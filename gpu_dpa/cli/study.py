"""`gpu-dpa study`."""

import signal
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gpu_dpa.cli import display
from gpu_dpa.cli.options import OBJECTIVE_OPTION, Scheduler, option, output_option
from gpu_dpa.cli.reading import with_reading_options
from gpu_dpa.errors import InputError
from gpu_dpa.formats import ReadOptions
from gpu_dpa.formats.options import Notes

if TYPE_CHECKING:
    from gpu_dpa.studies.campaign import Campaign


@with_reading_options
def command(
    file: Annotated[
        Path | None, typer.Argument(metavar="[STUDY.toml]", help="Flags overrule what it says.")
    ] = None,
    instance: Annotated[
        list[str] | None, option("INSTANCE", "May be repeated.", "--instance")
    ] = None,
    algorithm: Annotated[
        list[str] | None, option("NAME", "Built in, or FILE.py:NAME. May be repeated.")
    ] = None,
    fronts: Annotated[
        list[str] | None, option("NAME=FOLDER", "Add outside fronts, as result or CSV files.")
    ] = None,
    control: Annotated[
        str | None, option("NAME", "The entry to test others against; the first.")
    ] = None,
    objective: Annotated[str | None, OBJECTIVE_OPTION] = None,
    seeds: Annotated[int | None, option("N", "Run the seeds 1 to N (10).")] = None,
    population: Annotated[int | None, option("N", "For every algorithm.")] = None,
    generations: Annotated[int | None, option("N", "For each run.")] = None,
    evaluations: Annotated[int | None, option("N", "For each run.")] = None,
    time_limit: Annotated[float | None, option("SECONDS", "For each run.")] = None,
    time_per_operation: Annotated[
        float | None, option("SECONDS", "A time limit, for each job and machine.")
    ] = None,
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
    from gpu_dpa.studies import plan as planning
    from gpu_dpa.studies.campaign import Campaign
    from gpu_dpa.studies.tables import to_markdown

    document = planning.read_document(file) if file else {}
    budget = _given(
        generations=generations,
        evaluations=evaluations,
        time_limit=time_limit,
        time_per_operation=time_per_operation,
    )
    if isinstance(settings := document.get("settings", {}), dict):
        kept = {k: v for k, v in settings.items() if not (budget and k in planning.BUDGET_KEYS)}
        document["settings"] = kept | budget | _given(population=population, objective=objective)
    if algorithm or fronts:
        document.pop("comparisons", None)
    if algorithm:
        document.pop("control", None)
    entries = [*(algorithm or document.get("algorithms", [])), *map(_own_entry, fronts or ())]
    document |= _given(instances=instance, algorithms=entries, seeds=seeds, control=control)
    notes = Notes()
    plan = planning.make_plan(document, reading, notes)
    for note in notes:
        display.note(note)

    campaign = Campaign(plan, output, backend, threads, workers, scheduler)
    display.note(f"{len(campaign.runs):,} runs, of which {len(campaign.missing):,} are still to do")
    if campaign.missing:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    failures = _perform(campaign)
    for path, headline, _, cautions in campaign.reports():
        print(f"{headline.title}\n\n{to_markdown(headline)}")
        display.note(*cautions, f"Saved {path}")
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


def _perform(campaign: "Campaign") -> list[str]:
    """Return the cause of each failure. A traceback is shown whole only the first time."""
    failures: list[str] = []
    count, outcomes = len(campaign.missing), campaign.perform(display.note)
    with display.progress_bar("Running") as show, closing(outcomes):
        for done, (run, cause) in enumerate(outcomes, 1):
            if cause is not None:
                shown = cause.rpartition("\n")[2] if cause in failures else cause
                display.note(*f"Failed: {run}: {shown}".split("\n"))
                failures.append(cause)
            if show:
                show(done / count)
            elif done * 20 // count > (done - 1) * 20 // count:
                display.note(f"{done:,} of {count:,} done")
    return failures
