"""Match the rows that `gpu-dpa bench` is about to time with those of an earlier file."""

from collections.abc import Iterator, Sequence

from gpu_dpa.errors import InputError
from gpu_dpa.formats.bench_json import BenchFile, RowKey
from gpu_dpa.formats.options import listed

HARDWARE = ("cpu", "cores", "gpu")


def shared_generations(
    old: BenchFile, new: BenchFile, keys: Sequence[RowKey], generations: int | None
) -> dict[RowKey, int]:
    """The rows of `keys` that the baseline has too, and the generations that repeat its work."""
    if old.algorithm != new.algorithm:
        raise InputError(
            f"it times the algorithm {old.algorithm}, and this call {new.algorithm}: "
            f"pass --algorithm {old.algorithm}, or choose another baseline"
        )
    counts = {key: old.rows[key].generations for key in keys if key in old.rows}
    if not counts:
        raise InputError(f"no row can be compared: {_why_none(list(old.rows), keys)}")
    for key, count in counts.items():
        before, now = old.instances[key.instance], new.instances[key.instance]
        if before != (now if before.digest else now._replace(digest=None)):
            raise InputError(
                f"its instance {key.instance!r} is another problem than this one of that name: "
                "give the same file and reading options, or write a new baseline"
            )
        if generations not in (None, count):
            raise InputError(
                f"it times {count:,} generations of {key}, so {generations:,} would be other "
                "work: leave out --generations, or write a new baseline with it"
            )
    return counts


def doubts(old: BenchFile, new: BenchFile, keys: Sequence[RowKey]) -> Iterator[str]:
    """What weakens a comparison without making it meaningless."""
    for part in HARDWARE:
        before, now = old.machine.get(part), new.machine.get(part)
        if None not in (before, now) and before != now:
            yield f"the baseline's machine has {part} {before!r}, and this one {now!r}"
    if old.date is None:
        yield (
            "the baseline is a version 1 file, which has no samples, so its figures are taken "
            "as exact, and its instance is known only by name and size"
        )
    if untimed := [key for key in old.rows if key not in keys]:
        yield f"this call does not time these rows of the baseline: {_named(untimed)}"
    if added := [key for key in keys if key not in old.rows]:
        yield f"the baseline lacks these rows, so they are not compared: {_named(added)}"


def _why_none(old: Sequence[RowKey], new: Sequence[RowKey]) -> str:
    """Name the first part of a row's key that rules out all the rows that are left."""
    parts = (
        ("instances", "name one of its instances"),
        ("back ends", "use one of its back ends"),
        ("thread counts", "pass one of its counts as --threads"),
        ("populations", "pass one of its sizes as --population"),
    )
    depth = 0
    while shared := {key[: depth + 1] for key in old} & {key[: depth + 1] for key in new}:
        old, new = ([key for key in keys if key[: depth + 1] in shared] for keys in (old, new))
        depth += 1
    before, now = (listed(list(dict.fromkeys(key[depth] for key in keys))) for keys in (old, new))
    what, remedy = parts[depth]
    return f"its {what} are {before}, and those of this call are {now}: {remedy}"


def _named(keys: Sequence[RowKey]) -> str:
    return "; ".join(map(str, keys))
