"""Hold every build of the shop rules to the CPU."""

from functools import partial

from bench.hardware.part import Case, Part, Rows
from gpu_dpa.backends import open_backend
from gpu_dpa.diagnostics import comparison
from gpu_dpa.steps.arrays import Rule
from gpu_dpa.steps.builds import BUILDS


def check_build(rules: Rule, small: bool) -> Rows:
    gpu = open_backend("cuda")
    uses = (comparison.EVALUATE,) if small else comparison.USES
    steps: set[str] = set()
    for use in uses:
        sizes = comparison.sizes_for(use, comparison.SHORT if small else comparison.WIDE_AND_LONG)
        steps |= comparison.compare(use, gpu, sizes, list(rules))
    return [[str(len(steps))]]


def cases(small: bool) -> dict[str, Case]:
    """The dearest builds come first, in case time runs out. The part `paths` has the plain one."""
    names = [name for name in reversed(BUILDS) if BUILDS[name]]
    chosen = ("full", "setups-dates") if small else names
    return {name: Case(partial(check_build, BUILDS[name], small)) for name in chosen}


PART = Part(
    "Builds of the shop rules against the CPU",
    "Each build has kernels of its own. Every algorithm runs on each, on three shapes.",
    ("Kinds of step that match",),
    cases,
)
