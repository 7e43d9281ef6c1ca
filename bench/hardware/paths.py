"""Hold every path of the kernels to the CPU."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import NamedTuple

from bench.hardware.part import Case, Part, Rows, instance_named
from gpu_dpa import Instance
from gpu_dpa.backends import open_backend
from gpu_dpa.diagnostics import comparison
from gpu_dpa.diagnostics.comparison import EVALUATE, USES, CheckSize
from gpu_dpa.diagnostics.twins import Twins
from gpu_dpa.errors import BackendError, InputError
from gpu_dpa.run.objectives import true_objectives
from gpu_dpa.steps.arrays import Rule

KIB = 1024


class Path(NamedTuple):
    """A way into code that ordinary runs may not reach."""

    uses: Collection[str]
    sizes: Collection[CheckSize]
    gpu_sizes: Mapping[str, int] = {}  # for which launches are planned, in place of the GPU's own


PATHS = {
    "usual shapes": Path(USES, comparison.FULL),
    "small blocks": Path(("dpa", "dpa-plus"), [CheckSize((3, 12, 4), 30)], {"multiprocessors": 1}),
    "streamed decoder": Path((EVALUATE, "nsga2"), [CheckSize((3, 400, 31), 4, generations=1)]),
    "three strips of machines": Path((EVALUATE, "dpa", "dpa-plus"), [CheckSize((2, 5, 70), 5)]),
    "long schedules": Path(("dpa",), [CheckSize((2, 300, 4), 8)]),
    "DNEH in pieces": Path(
        ("dpa",), [CheckSize((2, 70, 33), 4, generations=0)], {"shared_bytes": 4 * KIB}
    ),
    "DNEH in place": Path(
        ("dpa",), [CheckSize((2, 70, 33), 4, generations=0)], {"shared_bytes": 2304}
    ),
    "matrices in global memory": Path(
        ("dpa-plus",), [CheckSize((1, 150, 5), 4)], {"shared_bytes": 6 * KIB}
    ),
    "lists in global memory": Path(
        ("dpa-plus",), [CheckSize((33, 70, 2), 4)], {"shared_bytes": 12 * KIB}
    ),
    "a deadline": Path(("dpa-plus",), [CheckSize((2, 9, 4), 19, generations=8, deadline=60)]),
    "narrow beams": Path(
        ("dpa-plus",), [comparison.FOR_BEAMS, CheckSize((1, 12, 35), 4, generations=3)]
    ),
    "wide beams": Path(("dpa-plus",), [CheckSize((2, 34, 3), 8, identical=2, levels=1)]),
    "long sequences": Path(
        ("dpa-plus",), [comparison.FOR_LONG_SEQUENCES, CheckSize((1, 260, 33), 4, generations=0)]
    ),
    "sampled beams": Path(("dpa-plus",), [CheckSize((1, 600, 2), 4, generations=4)]),
    "ranking in several launches": Path(("nsga2",), [CheckSize((2, 6, 2), 17_000, generations=1)]),
}
SMALL_PATHS = {"usual shapes": Path((EVALUATE, "dpa"), comparison.SHORT)}


def follow(use: str, path: Path) -> Rows:
    """Without shop rules, and with all of them."""
    gpu = open_backend("cuda")
    gpu.gpu = gpu.gpu._replace(**path.gpu_sizes)
    steps = comparison.compare(use, gpu, path.sizes)
    steps |= comparison.compare(use, gpu, path.sizes, list(~Rule.UNBUFFERED))
    return [[str(len(steps))]]


def refuse_bad_rows() -> Rows:
    """The kernels that check a user's arrays must stay inside them, and refuse the same rows."""
    twins, plain = Twins(open_backend("cuda")), instance_named("9 x 3 x 2")
    for instance in (plain, Instance(plain.times / 7.1)):
        for array, wrong in ((0, -1), (0, 9), (0, None), (1, 2), (2, 5)):
            genes = comparison.random_schedules(instance, 4)
            genes[array][2, 0] = genes[array][2, 1] if wrong is None else wrong
            try:
                true_objectives(twins, instance, *genes)
            except InputError:
                continue
            raise BackendError("a schedule that is not valid was given objectives")
    return [[str(len(twins.compared))]]


def cases(small: bool) -> dict[str, Case]:
    found = {
        f"`{use}`, {name}": Case(partial(follow, use, path))
        for name, path in (SMALL_PATHS if small else PATHS).items()
        for use in path.uses
    }
    return found | {"`evaluate`, schedules that are not valid": Case(refuse_bad_rows)}


PART = Part(
    "Kernel paths against the CPU",
    "Each case runs on the GPU and on the CPU, and every array is compared after every step. "
    "Searches have exact and rounded times, with no shop rules and with all six.",
    ("Kinds of step that match",),
    cases,
)
