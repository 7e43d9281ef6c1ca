import json
import pickle
import statistics
import subprocess
import sys

import pytest

import gpu_dpa
from gpu_dpa import InputError, Instance, solve
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.algorithms.dpa import STRATEGIES
from tests.conftest import SHARED
from tests.support.reference import assert_valid_front
from tests.support.shops import ODD_SHOPS, random_shop
from tests.support.slow import slow_except
from tests.support.twins import front_of


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", slow_except(["one job", "all times zero"], list(ODD_SHOPS)))
def test_odd_instances_give_valid_fronts(backend, name, algorithm):
    options = {"population": 4, "generations": 11, "seed": 1}
    assert_valid_front(solve(ODD_SHOPS[name], algorithm=algorithm, backend=backend.name, **options))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_order_in_which_speeds_are_listed_does_not_matter(algorithm):
    times, options = random_shop(8, 3, 2).times, {"backend": "cpu", "generations": 20, "seed": 1}
    results = [
        solve(Instance(times, speeds=speeds), algorithm=algorithm, **options)
        for speeds in ([1, 2, 4], [2, 4, 1])
    ]
    assert results[0].objectives.tolist() == results[1].objectives.tolist()


def test_dpa_reaches_the_papers_region():
    instance = gpu_dpa.read("20_10_2")
    results = [solve(instance, algorithm="dpa", backend="cpu", seed=seed) for seed in range(20)]
    assert {(result.population, result.generations) for result in results} == {(100, 200)}
    least = [min(s.energy for s in result.front if s.makespan <= 827.6) for result in results]
    assert statistics.median(least) <= 30_000


def test_each_strategy_changes_the_run():
    options = {"algorithm": "dpa", "backend": "cpu", "generations": 40, "seed": 1}
    switches = [(), *STRATEGIES, STRATEGIES]
    results = [solve(gpu_dpa.read("20_5_2"), without=off, **options) for off in switches]
    assert len({result.objectives.tobytes() for result in results}) == len(switches)
    assert results[-1].without == STRATEGIES


def test_evaluations_count_the_start_and_every_child():
    options = {"algorithm": "dpa", "backend": "cpu", "seed": 1}
    assert solve(random_shop(5, 3, 2), generations=0, **options).evaluations == 100
    # On average half of the individuals cross, and have two children.
    assert solve(random_shop(5, 3, 2), **options).evaluations == pytest.approx(30_100, rel=0.01)


def test_a_drawn_seed_repeats_the_run():
    instance, options = gpu_dpa.read("20_5_2"), {"backend": "cpu", "generations": 5}
    first, second = solve(instance, **options), solve(instance, **options)
    assert first.seed != second.seed
    assert front_of(solve(instance, seed=first.seed, **options)) == front_of(first)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_first_limit_reached_ends_the_run(backend, algorithm):
    options = {"algorithm": algorithm, "backend": backend.name, "population": 8}
    timed = solve(random_shop(5, 3, 2), generations=10**12, time_limit=0.05, **options)
    assert_valid_front(timed)
    assert timed.generations < 10**12  # test_budget.py holds the time itself, on a fake clock
    assert solve(random_shop(5, 3, 2), generations=3, time_limit=1e6, **options).generations == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "dap"}, "unknown algorithm 'dap': did you mean 'dpa'"),
        ({"backend": "gpu"}, "unknown back end 'gpu'"),
        ({"population": 3}, "population must be from 4"),
        ({"population": 10.5}, "population must be a whole number"),
        ({"generations": -1}, "generations must be from 0"),
        ({"time_limit": float("nan")}, "time limit must be a finite number above 0"),
        ({"time_limit": "3"}, "time limit must be a finite number above 0"),
        ({"seed": -1}, "seed must be from 0"),
        ({"seed": True}, "seed must be a whole number"),
        ({"threads": 0}, "threads must be from 1"),
        ({"algorithm": "dpa", "without": ["local"]}, "unknown strategy 'local'"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(InputError, match=message):
        solve(random_shop(3, 2, 1), **options)


def test_a_name_is_not_an_instance():
    with pytest.raises(InputError, match=r"gpu_dpa\.read"):
        solve("20_5_2")


def test_a_saved_result_holds_the_instance_the_settings_and_the_front(tmp_path):
    instance = random_shop(3, 2, 2, job_names=["007", "工件", "c"])
    result = solve(instance, algorithm="dpa", backend="cpu", generations=3, seed=4)
    result.save(tmp_path / "result.json")
    stored = json.loads((tmp_path / "result.json").read_text("utf-8"))

    expected = {"format_version": 1, "algorithm": "dpa", "backend": "cpu", "seed": 4}
    expected |= {"population": 100, "generations": 3, "evaluations": result.evaluations}
    assert {key: stored[key] for key in expected} == expected
    assert [[p["makespan"], p["energy"]] for p in stored["front"]] == result.objectives.tolist()
    assert stored["front"][0]["speed_levels"] == result.front[0].speed_levels.tolist()
    (tmp_path / "instance.json").write_text(json.dumps(stored["instance"]))
    assert gpu_dpa.read(tmp_path / "instance.json") == instance
    assert front_of(pickle.loads(pickle.dumps(result))) == front_of(result)


def test_a_failed_save_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    result = solve(random_shop(3, 2, 1), backend="cpu", generations=1)
    (tmp_path / "result.json").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match=r"No space left.*result\.json"):
        result.save(tmp_path / "result.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.slow
@pytest.mark.shared
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_independent_checker_accepts_all_reference_instances(tmp_path, algorithm):
    paths = sorted((SHARED / "reference").glob("*.json"))
    assert len(paths) == 25
    for path in paths:
        options = {"algorithm": algorithm, "population": 16, "generations": 20, "seed": 1}
        solve(gpu_dpa.read(path), backend="cpu", **options).save(tmp_path / "result.json")
        command = [sys.executable, SHARED / "check_front.py", path, tmp_path / "result.json"]
        assert "valid points" in subprocess.check_output(command, text=True)


def test_a_callback_that_ends_a_run_at_once_is_warned_of(recwarn):
    options = {"algorithm": "dpa", "backend": "cpu", "generations": 9}
    assert (
        gpu_dpa.solve(
            gpu_dpa.read("20_5_2"), callback=lambda p: p.generations > 1, **options
        ).generations
        == 2
    )
    assert not recwarn.list
    with pytest.warns(UserWarning, match="callback returned True.*progress=True"):
        assert (
            gpu_dpa.solve(gpu_dpa.read("20_5_2"), callback=lambda _: True, **options).generations
            == 1
        )


def test_a_progress_bar_needs_no_terminal_and_changes_nothing(capsys):
    options = {"algorithm": "dpa", "backend": "cpu", "generations": 9, "seed": 1}
    quiet = gpu_dpa.solve(gpu_dpa.read("20_5_2"), **options)
    assert capsys.readouterr().err == ""
    shown = gpu_dpa.solve(gpu_dpa.read("20_5_2"), progress=True, **options)
    assert "#] 100%" in capsys.readouterr().err.rpartition("\r")[2]
    assert shown.objectives.tolist() == quiet.objectives.tolist()
