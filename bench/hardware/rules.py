"""Hold every build of the shop rules to the CPU."""

from functools import partial

from bench.hardware.part import Case, Part, Rows
from gpu_dpa.backends import open_backend
from gpu_dpa.diagnostics import comparison
from gpu_dpa.random_rules import RULE_NAMES
from gpu_dpa.steps.arrays import Rule

ALL = ~Rule(0)


def check_build(rules: Rule, small: bool) -> Rows:
    gpu = open_backend("cuda")
    uses = (comparison.EVALUATE,) if small else comparison.USES
    steps: set[str] = set()
    for use in uses:
        sizes = comparison.sizes_for(use, comparison.SHORT if small else comparison.WIDE_AND_LONG)
        steps |= comparison.compare(use, gpu, sizes, list(rules))
    return [[str(len(steps))]]


def name_of(rules: Rule) -> str:
    names = (name for name, rule in RULE_NAMES.items() if rule in rules)
    return "all six" if rules == ALL else ", ".join(names)


def cases(small: bool) -> dict[str, Case]:
    """All rules at once come first, and then each alone, in case time runs out."""
    builds = [ALL, *sorted(map(Rule, range(1, ALL)), key=len)]
    return {
        name_of(rules): Case(partial(check_build, rules, small))
        for rules in (builds[:2] if small else builds)
    }


PART = Part(
    "Builds of the shop rules against the CPU",
    "Each set of rules has kernels of its own. Every algorithm runs on each, on three shapes.",
    ("Kinds of step that match",),
    cases,
)
