"""What `gpu-dpa bench` shows of its own measurements."""

import statistics
from collections.abc import Sequence
from typing import Any

from gpu_dpa.cli import display
from gpu_dpa.formats.bench_json import BenchFile, RowKey, measurements

FEW_GENERATIONS = 10  # below which one unusual generation moves the mean of a sample too much
HEADERS = (
    *("decodes/s", "ns/operation", "ms/generation", "evaluations/s"),
    *("generations", "decoding spread", "generation spread"),
)


def show_rows(
    bench: BenchFile, headers: Sequence[str], rows: Sequence[tuple[RowKey, Sequence[str]]]
) -> None:
    """Each line begins with its key. The instance has a column only if there are several."""
    lines = [("instance", "back end", "population", *headers)]
    for key, cells in rows:
        name = key.instance if key.instance.isprintable() else ascii(key.instance)
        lines.append((name, key.backend_label, f"{key.population:,}", *cells))
    display.show_plain(lines if len(bench.instances) > 1 else [line[1:] for line in lines])


def show_measurements(bench: BenchFile) -> None:
    show_rows(bench, HEADERS, list(zip(bench.rows, map(_cells, measurements(bench)), strict=True)))
    seconds = {
        key: statistics.median(row.samples.generation_seconds) for key, row in bench.rows.items()
    }
    for key in seconds:
        on_gpu = key._replace(backend="cuda", threads=None)
        if key.backend == "cpu" and on_gpu in seconds:
            where = f" on {key.instance}" * (len(bench.instances) > 1)
            display.note(
                f"At {key.population:,}{where}, cuda runs {seconds[key] / seconds[on_gpu]:,.2f} "
                f"generations for 1 of {key.backend_label}"
            )


def warn_of_few_generations(bench: BenchFile, *, has_baseline: bool) -> None:
    few = {key: row for key, row in bench.rows.items() if row.generations < FEW_GENERATIONS}
    if not few:
        return
    seconds = FEW_GENERATIONS * sum(sum(row.samples.generation_seconds) for row in few.values())
    remedy = "write a new baseline with" if has_baseline else "pass"
    display.note(
        "Warning: these figures rest on few generations, and may not hold for a whole run:",
        *(f"  {key}: {row.generations} in each sample" for key, row in few.items()),
        f"  To mend it: {remedy} --generations {FEW_GENERATIONS} or more. "
        f"That times these rows for about {max(seconds, 1):,.0f} s.",
    )


def _cells(entry: dict[str, Any]) -> tuple[str, ...]:
    return (
        f"{entry['decodes_per_second']:,.0f}",
        f"{entry['nanoseconds_per_operation']:.3f}",
        f"{1000 * entry['generation_seconds']:,.3f}",
        f"{entry['evaluations_per_second']:,.0f}",
        f"{entry['generations']:,}",
        *(f"{share:.1%}" for share in entry["spread"].values()),
    )
