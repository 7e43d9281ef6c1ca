"""What the parts of the command have in common. A part is a table, and a case fills some rows."""

from collections.abc import Callable
from typing import NamedTuple

import gpu_dpa
from gpu_dpa.formats.generator import generate
from gpu_dpa.random_rules import ALL, with_random_rules

Rows = list[list[str]]
NOT_MEASURED = "not measured"
WITH_RULES = " with all rules"  # after the name of an instance


class Case(NamedTuple):
    run: Callable[[], Rows]  # in a process of its own. It raises an error to fail
    sanitizer_tool: str = ""  # under which that process runs


class Part(NamedTuple):
    title: str
    method: str
    columns: tuple[str, ...]  # that follow the case's name
    cases: Callable[[bool], dict[str, Case]]  # by name, and told whether to keep them small
    measured_columns: int = 0  # how many of the last ones depend on a clock


def instance_named(name: str) -> gpu_dpa.Instance:
    """A built-in instance, or a random one for a name such as `5000 x 20 x 3`."""
    if name.endswith(WITH_RULES):
        return with_random_rules(instance_named(name.removesuffix(WITH_RULES)), ALL, seed=1)
    if " x " not in name:
        return gpu_dpa.read(name)
    jobs, machines, factories = map(int, name.split(" x "))
    return generate(jobs, machines, factories, seed=1, speed_set="paper")


def figure(value: float) -> str:
    """At least three significant digits, and no exponent."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"
