"""The quality of `dpa-plus`, as Markdown tables: `python -m bench.quality [PART ...]`.

All parts together take about 35 minutes on two cores. A makespan below the best known is verified,
and kept in `records.csv`.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import gpu_dpa
from bench import best_known
from bench.kinds import REPORTING_SEED, TUNING_SEED, other_kinds
from bench.markdown import header, row
from bench.records import keep_if_record
from bench.references import NAMES, Points, gap, reference_front, source_of
from gpu_dpa import Instance

SEEDS = (1, 2)


def front(instance: Instance, seed: int = 1, **options: object) -> Points:
    return gpu_dpa.solve(instance, backend="cpu", threads=2, seed=seed, **options).objectives


def saving(points: Points, rival: Points) -> float:
    """The mean share of the rival's energy that is saved, at each of its makespans."""
    matched = np.searchsorted(points[:, 0], rival[:, 0], side="right") - 1
    return float(1 - (points[matched, 1] / rival[:, 1])[matched >= 0].mean())


def references() -> Iterator[tuple[Instance, Points]]:
    instances = {name: gpu_dpa.read(source_of(name)) for name in NAMES}
    for name in sorted(NAMES, key=lambda name: instances[name].times.shape[1:]):
        yield instances[name], reference_front(name)


def percentages(*shares: float) -> list[str]:
    return [f"{share:+.2%}" for share in shares]


def timed_fronts(instance: Instance, seconds: float) -> list[Points]:
    """One for each seed."""
    return [front(instance, seed, time_limit=seconds) for seed in SEEDS]


def mean_gap(fronts: Sequence[Points], reference: Points) -> float:
    return float(np.mean([gap(points, reference) for points in fronts]))


def against_references() -> None:
    header("Instance", "1 s", "3 s", "10 s", "Saved against `dpa`")
    rows, over_dpa = [], []
    for instance, reference in references():
        fronts, cell = [timed_fronts(instance, seconds) for seconds in (1, 3, 10)], ""
        rows.append([mean_gap(each, reference) for each in fronts])
        if instance.factories == 3:
            over_dpa.append(saving(fronts[-1][0], front(instance, algorithm="dpa", time_limit=10)))
            cell = f"{over_dpa[-1]:.1%}"
        row(instance.name, *percentages(*rows[-1]), cell)
    row("**Mean**", *percentages(*np.mean(rows, axis=0)), f"{np.mean(over_dpa):.1%}")


def on_other_kinds(seed: int) -> None:
    """The reference is a run of 20 s, with another seed."""
    header("Kind", "Jobs x machines x factories", "Gap after 3 s")
    rows = []
    for instance in other_kinds(seed):
        reference = front(instance, seed=0, time_limit=20)
        rows.append([mean_gap(timed_fronts(instance, 3), reference)])
        shape = f"{instance.jobs} x {instance.machines} x {instance.factories}"
        row(instance.name, shape, *percentages(*rows[-1]))
    row("**Mean**", "", *percentages(*np.mean(rows, axis=0)))


def at_one_speed(source: str | Path) -> Instance:
    return Instance(gpu_dpa.read(source).times, speeds=[1], idle_power=0)


def excess(name: str, best: int, seconds: float, vrf: Path | None = None) -> float:
    """The mean share by which our makespan is above the best known."""
    source = vrf / f"{name}_Gap.txt" if vrf and name.startswith("VFR") else name
    instance, found = at_one_speed(source), []
    for seed in SEEDS:
        result = gpu_dpa.solve(instance, backend="cpu", threads=2, seed=seed, time_limit=seconds)
        keep_if_record(name, best, instance.times, result.front[0].sequences)
        found.append(result.front[0].makespan)
    return float(np.mean(found) / best - 1)


def against_large_makespans(makespans: dict[str, int], vrf: Path | None) -> None:
    header("Instance", "Best known", "Ours")
    shares = []
    for name, best in makespans.items():
        if vrf or not name.startswith("VFR"):
            shares.append(excess(name, best, 20, vrf))
            row(name, f"{best:,}", *percentages(shares[-1]))
    row("**Mean**", "", *percentages(np.mean(shares)))


def against_small_makespans() -> None:
    header("Jobs", "Instances", "Mean", "Worst")
    by_jobs: dict[int, list[float]] = {}
    for name, best in best_known.SMALL.items():
        by_jobs.setdefault(gpu_dpa.read(name).jobs, []).append(excess(name, best, 5))
    for jobs, shares in by_jobs.items():
        row(jobs, len(shares), *percentages(np.mean(shares), max(shares)))


def against_the_bound() -> None:
    header("Instance", "Makespan could fall by", "Energy could fall by")
    for instance, _ in references():
        if instance.factories == 3:
            result = gpu_dpa.solve(instance, backend="cpu", threads=2, seed=1)
            proved = gpu_dpa.bound(instance)
            sooner = 1 - proved.makespan / result.front[0].makespan
            row(instance.name, f"{sooner:.1%}", f"{proved.gaps(result).mean():.1%}")


def with_more_work() -> None:
    instance, reference = next(pair for pair in references() if pair[0].name == "100_10_3")
    header("Population", "100 generations", "400", "1,600")
    for population in (24, 48, 192):
        fronts = (front(instance, population=population, generations=g) for g in (100, 400, 1600))
        row(population, *(f"{gap(points, reference):+.2%}" for points in fronts))


def parts(vrf: Path | None) -> dict[str, Callable[[], None]]:
    large = best_known.VRF | best_known.TAILLARD | best_known.DISTRIBUTED
    return {
        "large": partial(against_large_makespans, large, vrf),
        "small": against_small_makespans,
        "kinds": partial(on_other_kinds, REPORTING_SEED),
        "references": against_references,
        "scaling": with_more_work,
        "bound": against_the_bound,
        "tuning-large": partial(against_large_makespans, best_known.TUNING, vrf),
        "tuning-kinds": partial(on_other_kinds, TUNING_SEED),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts(None)))
    parser.add_argument("--vrf", type=Path, help="a folder of VRF files; else they are left out")
    arguments = parser.parse_args()
    known = parts(arguments.vrf)
    for part in arguments.parts or (name for name in known if not name.startswith("tuning")):
        known[part]()
