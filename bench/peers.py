"""`dpa-plus` against CP-SAT, as Markdown tables: `python -m bench.peers`.

It needs the extra `peers`, and takes about 12 minutes on two cores.
"""

import sys
from collections.abc import Iterator

import gpu_dpa
from bench import best_known
from bench.markdown import header, row
from bench.quality import at_one_speed, front
from bench.references import reference_front, source_of
from gpu_dpa import Instance

OUR_SECONDS, PEER_SECONDS = 1, 60
FOR_MAKESPAN = "Ta001_2", "Ta016_3", "Ta031_3", "Ta050_3", "Ta069_3", "Ta084_3"
FOR_ENERGY = "20_5_2", "20_10_3", "50_5_2", "50_10_3", "100_10_3"
COLUMNS = f"CP-SAT, {PEER_SECONDS} s", f"`dpa-plus`, {OUR_SECONDS} s"


def excesses(instance: Instance, known: float, deadline: float | None = None) -> Iterator[str]:
    """Of CP-SAT's makespan and ours over a known one, or with a deadline of the energies."""
    from bench import cp_sat

    theirs = cp_sat.solve(instance, PEER_SECONDS, deadline)
    ours = front(instance, time_limit=OUR_SECONDS, deadline=deadline)[0]
    for found in (theirs, ours):
        if found is None or (deadline and found[0] > deadline * (1 + 1e-9)):
            yield "no schedule"
        else:
            yield f"{found[1 if deadline else 0] / known - 1:+.2%}"


def makespans() -> None:
    header("Instance", "Jobs x machines x factories", "Best known", *COLUMNS)
    for name in FOR_MAKESPAN:
        instance, best = at_one_speed(name), best_known.SMALL[name]
        shape = f"{instance.jobs} x {instance.machines} x {instance.factories}"
        row(name, shape, f"{best:,}", *excesses(instance, best))


def energies() -> None:
    """The deadline is the makespan of the middle point of the reference front."""
    header("Instance", "Deadline", "Energy of the reference", *COLUMNS)
    for name in FOR_ENERGY:
        points = reference_front(name)
        deadline, energy = points[len(points) // 2].tolist()
        cells = excesses(gpu_dpa.read(source_of(name)), energy, deadline)
        row(name, f"{deadline:,.1f}", f"{energy:,.0f}", *cells)


if __name__ == "__main__":
    try:
        makespans()
        energies()
    except ModuleNotFoundError as error:
        sys.exit(f'Error: {error}. In the clone, run `pip install ".[peers]"`')
