"""Each named build: which instances take it, and that both back ends agree in it."""

from weakref import WeakKeyDictionary

import pytest

import gpu_dpa
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.diagnostics import comparison
from gpu_dpa.run import objectives
from gpu_dpa.steps import builds, fixed_point
from gpu_dpa.steps.arrays import DATES, TIMING_RULES, Rule
from gpu_dpa.steps.builds import BUILDS, build_for
from gpu_dpa.steps.rule_tables import RULE_OF_KEY
from tests.support.shops import random_shop, with_rules
from tests.support.slow import slow_except
from tests.support.twins import compare_steps, front_of

pytestmark = pytest.mark.filterwarnings("ignore:No schedule can meet")
EVERY_SET = [Rule(bits) for bits in range(2 ** len(Rule))]


def having(rules, *shape, exact=True):
    keys = [key for key, rule in RULE_OF_KEY.items() if rule in rules]
    instance = with_rules(random_shop(*shape, exact=exact), keys, exact=exact, tightness=2)
    assert fixed_point.shape_of(instance).rules == rules
    return instance


def test_every_set_of_rules_takes_the_least_build_that_covers_it():
    assert len(BUILDS) <= 10
    assert {build_for(rules) for rules in EVERY_SET} == set(BUILDS)
    for rules in EVERY_SET:
        taken = BUILDS[build_for(rules)]
        assert rules in taken
        assert all(taken in other for other in BUILDS.values() if rules in other)
        assert (Rule.UNBUFFERED in taken) == (Rule.UNBUFFERED in rules)


def test_no_instance_loses_its_beams_to_its_build():
    for rules in EVERY_SET:
        assert bool(BUILDS[build_for(rules)] & TIMING_RULES) == bool(rules & TIMING_RULES)


@pytest.mark.parametrize("algorithm", slow_except(["dpa-plus"], list(ALGORITHMS)))
@pytest.mark.parametrize("build", slow_except(["plain", "full"], list(BUILDS)))
def test_each_step_agrees(twin, build, algorithm):
    for shape, exact in (((14, 3, 1), True), ((9, 6, 3), True), ((6, 5, 2), False)):
        rules = BUILDS[build] & ~Rule.ELIGIBILITY if shape[2] == 1 else BUILDS[build]
        instance = having(rules, *shape, exact=exact)
        assert fixed_point.shape_of(instance).switches == BUILDS[build]
        assert "Decode" in compare_steps(twin, instance, algorithm, population=7, generations=6)


@pytest.mark.slow
@pytest.mark.parametrize("rule", list(Rule), ids=lambda rule: rule.name)
@pytest.mark.parametrize("algorithm", ["dpa-plus", "dpa"])
def test_a_rule_alone_agrees_in_a_build_that_has_more(twin, rule, algorithm):
    instance = having(rule, 8, 3, 2)
    assert "Decode" in compare_steps(twin, instance, algorithm, population=7, generations=6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rule", list(TIMING_RULES & ~Rule.BUSY_MACHINES), ids=lambda rule: rule.name
)
@pytest.mark.parametrize("algorithm", ["dpa-plus", "dpa"])
def test_any_build_that_covers_an_instance_gives_the_same_front(monkeypatch, rule, algorithm):
    def front_in(build):
        monkeypatch.setattr(builds, "build_for", lambda _: build)
        monkeypatch.setattr(fixed_point, "_made", WeakKeyDictionary())
        monkeypatch.setattr(objectives, "_prepared", WeakKeyDictionary())
        options = {"algorithm": algorithm, "backend": "cpu", "generations": 30, "seed": 1}
        return front_of(gpu_dpa.solve(having(rule, 12, 5, 2), **options))

    first, *others = (
        front_in(name)
        for name, switches in BUILDS.items()
        if rule in switches and (Rule.UNBUFFERED in switches) == (rule == Rule.UNBUFFERED)
    )
    assert others == [first] * len(others) != []


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["tardiness", "flow_time"])
@pytest.mark.parametrize("build", [name for name, rules in BUILDS.items() if DATES in rules])
def test_the_anneal_of_sums_agrees_in_every_build(twin, build, objective):
    sizes = *comparison.SHORT, comparison.CheckSize((3, 14, 4), 6)
    compared = comparison.compare_build("dpa-plus", twin, sizes, BUILDS[build], objective)
    assert "AnnealSums" in compared
    assert ("RebuildWindows" in compared) == (objective == "flow_time")
