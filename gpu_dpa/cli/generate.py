"""`gpu-dpa generate`."""

import secrets
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from gpu_dpa.cli import display
from gpu_dpa.cli.options import option, output_option
from gpu_dpa.errors import one_of
from gpu_dpa.formats import files, instance_json
from gpu_dpa.formats.generator import generate
from gpu_dpa.instance import describe_size
from gpu_dpa.random_rules import ALL, FAMILIES, RULE_NAMES, with_random_rules
from gpu_dpa.steps.arrays import Rule


def command(
    jobs: Annotated[int, option("N", "The number of jobs.")],
    machines: Annotated[int, option("N", "In each factory.")],
    factories: Annotated[int, option("N", "Each has times of its own.")],
    seed: Annotated[int | None, option("N", "Drawn, and put in the name, if absent.")] = None,
    speeds: Annotated[
        str, option("paper|fine", "1 to 5 with power 2 v^2, or 1 to 2.1 with power 4 v^2.")
    ] = "paper",
    idle_rule: Annotated[str, option("gaps|makespan", "When a machine counts as idle.")] = "gaps",
    output: Annotated[Path | None, output_option("Standard output if absent.")] = None,
    rules: Annotated[
        str | None,
        option(
            "RULE,...", f"Random shop rules: some of {', '.join(RULE_NAMES)}. all is the first six."
        ),
    ] = None,
    families: Annotated[int | None, option("N", f"Of jobs, for set-ups ({FAMILIES}).")] = None,
) -> None:
    """Make a random instance, with times from 1 to 99."""
    files.check_output(output)
    seed = secrets.randbits(32) if seed is None else seed
    instance = replace(generate(jobs, machines, factories, seed, speeds), idle_rule=idle_rule)
    known = {"all": Rule(sum(ALL))} | RULE_NAMES
    names = [one_of("rule", name.strip(), known) for name in rules.split(",")] if rules else []
    chosen = {rule for name in names for rule in known[name]}
    if families is not None:
        chosen.add(Rule.SETUPS)
    instance = with_random_rules(instance, chosen, seed, FAMILIES if families is None else families)
    display.note(f"{instance.name}: {describe_size(instance)}")
    display.deliver(instance_json.to_text(instance), output)
