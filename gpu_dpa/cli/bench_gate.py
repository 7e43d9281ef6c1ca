"""`--against` and `--fail-over` of `gpu-dpa bench`."""

import re
import reprlib
from collections.abc import Collection
from pathlib import Path

from gpu_dpa.cli import bench_table, display
from gpu_dpa.diagnostics.slowdown import Judgement, Slowdown, change
from gpu_dpa.errors import InputError
from gpu_dpa.formats import bench_json
from gpu_dpa.formats.bench_json import BenchFile, RowKey

PERCENTAGE = re.compile(r"\s*(\d{1,6}(?:\.\d*)?|\.\d+)\s*%\s*", re.ASCII)
FIGURES = ("decoding", "generation")  # in the order of `Samples`
HEADERS = ("time of", "change", "at least", "at most")

Changes = dict[tuple[RowKey, str], Slowdown]


def limit_of(fail_over: str | None, against: Path | None) -> float | None:
    """As a share. The sign is required, since 0.1 alone could mean 10% or 0.1%."""
    if fail_over is None:
        return None
    if not (match := PERCENTAGE.fullmatch(fail_over)):
        raise InputError(
            "--fail-over takes a percentage from 0 with its % sign, such as 10% or 2.5%, "
            f"not {reprlib.repr(fail_over)}"
        )
    if against is None:
        raise InputError("--fail-over needs a baseline to compare with: add --against FILE")
    return float(match[1]) / 100


def read_baseline(against: Path, output: Path) -> BenchFile:
    old = bench_json.read(against)
    if output.is_file() and output.samefile(against):
        raise InputError(
            f"cannot write {output}: it is the baseline of --against, so give --output another name"
        )
    return old


def compare(old: BenchFile, new: BenchFile, keys: Collection[RowKey], limit: float | None) -> bool:
    """Show how the rows of `keys` changed, and return whether they pass."""
    timed = [key for key in keys if key in new.rows]
    changes = {
        (key, figure): change(before, now)
        for key in timed
        for figure, before, now in zip(
            FIGURES, old.rows[key].samples, new.rows[key].samples, strict=True
        )
    }
    if changes:
        _show(new, changes, limit)
    for key in timed:
        before, now = old.rows[key].evaluations, new.rows[key].evaluations
        if before != now:
            display.note(
                f"Warning: the search has changed: {key} made {before:,} evaluations in the "
                f"baseline, and {now:,} now."
            )
    return limit is None or _passes(changes, [key for key in keys if key not in timed], limit)


def _show(new: BenchFile, changes: Changes, limit: float | None) -> None:
    rows = []
    for (key, figure), found in changes.items():
        verdict = () if limit is None else (found.verdict(limit),)
        rows.append((key, (figure, *(f"{share:+.1%}" for share in found), *verdict)))
    print()
    bench_table.show_rows(new, HEADERS if limit is None else (*HEADERS, "verdict"), rows)


def _passes(changes: Changes, left_out: list[RowKey], limit: float) -> bool:
    """A row that no longer fits in memory fails, or a gate could pass with nothing compared."""
    allowed = f"{100 * limit:g}%"
    verdicts = [found.verdict(limit) for found in changes.values()]
    if unclear := verdicts.count(Judgement.UNCLEAR):
        display.note(
            f"Warning: {unclear} of {len(verdicts)} figures are too noisy to tell whether they are "
            f"over {allowed} slower. Use more --samples in both files, or a quieter machine."
        )
    failures = [
        f"the {figure} time of {key} rose by at least {found.least:.1%}, which is over {allowed}"
        for (key, figure), found in changes.items()
        if found.verdict(limit) is Judgement.SLOWER
    ] + [f"{key} is in the baseline, but does not fit in memory now" for key in left_out]
    display.note(*(f"Failed: {failure}." for failure in failures))
    if not failures:
        display.note(f"Passed: no figure is shown to be over {allowed} slower than the baseline.")
    return not failures
