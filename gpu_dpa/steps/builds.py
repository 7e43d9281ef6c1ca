"""The builds: the few sets of shop rules for which steps are compiled.

A build has a switch for each rule, and pays nothing for a rule that is switched off. An instance
takes the cheapest build that covers its rules. The tables of a rule that it lacks are neutral, so
it gets the same front in any build that covers it. The switch UNBUFFERED is the exception: it
changes how the algorithms search, so only an instance with that rule may have it.
"""

from functools import cache

from gpu_dpa.steps.arrays import DATES, Rule

# These two cost little, so every build that has any rule has them.
RESTRICTIONS = Rule.ELIGIBILITY | Rule.MACHINE_SPEEDS

# From the cheapest to the dearest. Each is compiled and tested in full, so keep them to ten.
BUILDS = {
    "plain": Rule(0),
    "restrictions": RESTRICTIONS,
    "dates": RESTRICTIONS | DATES,
    "setups": RESTRICTIONS | Rule.SETUPS,
    "skips-dates": RESTRICTIONS | DATES | Rule.SKIPS,
    "setups-dates": RESTRICTIONS | DATES | Rule.SETUPS,
    "full": ~Rule.UNBUFFERED,
    "unbuffered": RESTRICTIONS | DATES | Rule.SKIPS | Rule.UNBUFFERED,
    "full-unbuffered": ~Rule(0),
}


@cache
def build_for(rules: Rule) -> str:
    """The name of the cheapest build that covers these rules."""
    return next(name for name, switches in BUILDS.items() if rules in switches)
