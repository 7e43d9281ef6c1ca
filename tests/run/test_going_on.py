"""Work that is done can be joined, and taken further."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gpu_dpa
from gpu_dpa import InputError, Instance
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.formats import instance_json
from tests.support.command import run
from tests.support.reference import assert_valid_front
from tests.support.shops import random_shop
from tests.support.twins import front_of

SHOP = random_shop(9, 3, 2, speeds=(2, 1, 3))


def solve(instance=SHOP, **options):
    return gpu_dpa.solve(instance, backend="cpu", **{"seed": 1, "population": 9} | options)


def unbeaten(results):
    points = {tuple(point) for result in results for point in result.objectives.tolist()}
    return sorted(
        [*one] for one in points if sum(a <= one[0] and b <= one[1] for a, b in points) == 1
    )


@pytest.fixture
def runs(here):
    """Three short ones, also in files. None has all of the best points."""
    results = [solve(algorithm="nsga2", generations=20, seed=seed) for seed in (1, 2, 3)]
    for name, result in zip("abc", results, strict=True):
        result.save(f"{name}.json")
        assert result.objectives.tolist() != unbeaten(results)
    return results


def test_a_merge_keeps_the_schedules_that_no_other_beats(runs):
    merged = gpu_dpa.merge(iter([runs[0], "b.json", runs[2], runs[0]]))
    assert merged.objectives.tolist() == unbeaten(runs)
    assert (merged.algorithm, merged.generations) == ("merged", 80)
    assert merged.convergence.evaluations.tolist() == [4 * runs[0].evaluations]
    assert_valid_front(merged)
    thinned = gpu_dpa.merge(runs, front_size=2)
    assert thinned.objectives.tolist() == merged.objectives[[0, -1]].tolist()


def test_a_merge_does_not_trust_stated_figures(runs):
    boastful = replace(runs[0], front=[replace(each, energy=0.0) for each in runs[0].front])
    assert gpu_dpa.merge([boastful, *runs[1:]]).objectives.tolist() == unbeaten(runs)


def test_a_merge_leaves_out_late_schedules_unless_all_are_late():
    shop = Instance([[[4], [4]]], speeds=[1, 2], due_dates=[2, 4])
    punctual = solve(shop, generations=5)
    slow = replace(punctual.front[0], speed_levels=np.zeros((2, 1), np.uint8))
    late = replace(punctual, front=(slow,), due_dates_met=False)
    merged = gpu_dpa.merge([late, punctual])
    assert (front_of(merged), merged.due_dates_met) == (front_of(punctual), True)
    assert gpu_dpa.merge([late, late]).due_dates_met is False


def test_the_other_commands_take_a_merged_file(runs):
    assert run("merge", "a.json", "b.json", "c.json", "-o", "all.json").returncode == 0
    assert gpu_dpa.load_result("all.json").objectives.tolist() == unbeaten(runs)
    assert run("verify", "all.json").returncode == 0
    assert run("plot", "all.json", "--kind", "convergence").returncode == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("other.json",), "other.json belongs to another instance"),
        (("none.json",), "none.json"),
        (("b.json", "-o", "b.json"), "it is an input"),
        (("--front-size", 1), "front size"),
    ],
)
def test_a_merge_names_what_it_refuses(runs, arguments, words):
    solve(random_shop(9, 3, 1), algorithm="nsga2", generations=1).save("other.json")
    done = run("merge", "a.json", *arguments)
    assert (done.returncode, words in done.stderr) == (2, True)


@pytest.mark.parametrize("results", [[], [1], None, b"a.json"], ids=repr)
def test_a_merge_needs_results(results):
    with pytest.raises(InputError, match="expected"):
        gpu_dpa.merge(results)


def test_a_warm_start_takes_several_results(runs):
    warm = solve(generations=0, warm_start=iter([runs[0], "b.json", runs[2]]))
    assert unbeaten([warm, *runs]) == warm.objectives.tolist()
    Path("shop.json").write_text(instance_json.to_text(SHOP))
    flags = [word for name in "abc" for word in ("--warm-start", f"{name}.json")]
    options = "--backend", "cpu", "--population", 9, "--generations", 0, "--seed", 1
    assert run("solve", "shop.json", *flags, *options, "-o", "warm.json").returncode == 0
    assert front_of(gpu_dpa.load_result("warm.json")) == front_of(warm)
    assert "it is an input" in run("solve", "shop.json", *flags, "-o", "c.json").stderr


@pytest.mark.parametrize(
    "first", [{"generations": 0}, {"generations": 7}, {"time_limit": 1e-9}], ids=str
)
def test_a_run_that_is_taken_further_ends_as_a_longer_one(here, first):
    solve(checkpoint="run.ckpt", **first)
    longer = solve(generations=30)
    for budget in ({"generations": 30}, {}):  # the checkpoint keeps its new limit
        resumed = gpu_dpa.resume("run.ckpt", backend="cpu", **budget)
        assert (front_of(resumed), resumed.evaluations) == (front_of(longer), longer.evaluations)
        assert resumed.time_limit is None


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_keeps_to_a_new_limit_on_evaluations(here, algorithm):
    first = solve(
        algorithm=algorithm, evaluations=10**6, checkpoint="run.ckpt", callback=lambda _: True
    )
    for more in (5, 300):
        resumed = gpu_dpa.resume("run.ckpt", backend="cpu", evaluations=first.evaluations + more)
        assert resumed.evaluations == resumed.evaluation_limit == first.evaluations + more
        assert_valid_front(resumed)


@pytest.mark.parametrize(
    ("flag", "value", "words"),
    [
        ("--generations", 6, "already taken 7 generations"),
        ("--evaluations", 6, "evaluations. A limit counts from its start"),
        ("--time-limit", 1e-9, "seconds. A limit counts from its start"),
        ("--time-limit", -1, "time limit"),
    ],
)
def test_a_limit_that_is_passed_already_is_refused(here, flag, value, words):
    solve(generations=7, checkpoint="run.ckpt")
    before = Path("run.ckpt").read_bytes()
    done = run("resume", "run.ckpt", flag, value)
    assert (done.returncode, words in done.stderr) == (2, True)
    assert Path("run.ckpt").read_bytes() == before


def test_a_run_that_ends_before_its_first_refined_front_says_so():
    shop = gpu_dpa.read("200_10_2")
    with pytest.warns(UserWarning, match="after 1 of the .* longer limit") as caught:
        solve(shop, generations=1)
    needed = int(re.search(r"of the (\d+)", str(caught[0].message))[1])
    with pytest.warns(UserWarning, match="longer limit"):
        rough = solve(shop, generations=needed - 1)
    with warnings.catch_warnings(action="error"):
        refined = solve(shop, generations=needed)
        solve(shop, generations=1, warm_start=refined)
        solve(shop, generations=needed, callback=lambda now: now.generations > 1)
    assert len(refined.front) > len(rough.front)
    assert "longer limit" in run("solve", "200_10_2", "--backend", "cpu", "--generations", 1).stderr
