"""A user's algorithm gets all that ours do, and nothing stored can make it run."""

import ast
import functools
import os
import shutil
import signal
import sys
from dataclasses import replace

import numpy as np
import pytest

import gpu_dpa
from examples.engine import dpa, memetic, nsga2
from gpu_dpa.engine.fingerprint import fingerprint
from gpu_dpa.engine.user_code import CodeInFile
from gpu_dpa.run.checkpoint_file import read_checkpoint, write_checkpoint
from gpu_dpa.run.indicators import hypervolumes
from tests.support import reference
from tests.support.command import ROOT, hear_ctrl_c, run
from tests.support.shops import random_shop, with_rules
from tests.support.twins import front_of

EXAMPLES = pytest.mark.parametrize("example", [nsga2, dpa, memetic], ids=lambda each: each.__name__)
SHOP = random_shop(8, 3, 2)
FAILING = """
def search(engine, parents, run):
    return helper(engine)

def helper(engine):
    return {}
"""


def solve(algorithm, shop=SHOP, **options):
    options = {"backend": "cpu", "seed": 1, "population": 10} | options
    return gpu_dpa.solve(shop, algorithm=algorithm, **options)


def walk(engine, parents, run):
    """It changes its only population in place, and evaluates it twice in a generation."""
    population = parents or engine.start(run.population_size)
    for _ in range(2):
        engine.evaluate(population)
        engine.mutate(population)
    return population


def with_state(engine, parents, run):
    if parents is None:
        waiting = engine.start(3)  # which is kept unevaluated
        run.state |= {"a/b": waiting, "n": 0, "x": 0.5, "mask": engine.random(3) < 2}
        run.state["small"] = engine.xp.ones((), np.float32)
        run.state["log"] = [None, {(1, "a"): {2}}, np.int8(3), waiting]
        return engine.start(run.population_size)
    state = run.state
    assert (type(state["n"]), state["n"], state["small"].shape) == (int, run.generation - 1, ())
    assert state["log"] == [None, {(1, "a"): {2}}, 3, state["a/b"]]
    assert type(state["log"][2]) is np.int8
    state["n"] += 1
    engine.mutate(state["a/b"], rate=state["x"], where=state["mask"])
    return engine.survivors(
        parents, engine.join(state["a/b"]), size=run.population_size + state["n"]
    )


@EXAMPLES
def test_an_example_gives_one_valid_front_on_both_back_ends(cuda, example):
    on_cpu, on_gpu = (solve(example.search, backend=b, generations=12) for b in ("cpu", "cuda"))
    reference.assert_valid_front(on_cpu)
    assert (front_of(on_gpu), on_gpu.evaluations) == (front_of(on_cpu), on_cpu.evaluations)
    assert on_cpu.algorithm == f"{example.__name__.rpartition('.')[2]}:search"
    assert on_cpu.convergence.hypervolume[-1] > on_cpu.convergence.hypervolume[0]


@EXAMPLES
def test_an_example_keeps_every_shop_rule(example):
    reference.assert_valid_front(solve(example.search, with_rules(SHOP), generations=20))


@EXAMPLES
def test_no_generation_of_an_example_copies_or_waits(device, example):
    def calls(generations):
        before = device.calls.copy()
        solve(example.search, backend="cuda", generations=generations)
        return device.calls - before

    calls(2)
    few, many = calls(2), calls(12)
    assert many["download"] > 0
    assert set(many - few) <= {"allocation"}  # of small results, which CuPy's pool serves


def test_evaluation_in_a_loop_only_launches(device, cuda):
    engine = gpu_dpa.Engine(SHOP, backend="cuda")
    population, counts = engine.start(8), []
    for _ in range(4):
        engine.mutate(population)
        engine.evaluate(population)
        counts.append((device.calls.copy(), device.launches.total()))
    assert (counts[-1][0], counts[-1][1] - 4) == counts[-3]


def test_a_loop_allocates_no_population(cuda, monkeypatch):
    sizes, zeros = [], type(cuda).zeros
    monkeypatch.setattr(type(cuda), "zeros", lambda *given: sizes.append(given[1]) or zeros(*given))
    counts = []
    solve(nsga2.search, backend="cuda", generations=9, callback=lambda _: counts.append(len(sizes)))
    assert 0 < counts[2] == counts[-1]


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/engine/*.py")), ids=lambda p: p.name)
def test_an_example_uses_only_public_names(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("gpu_dpa"):
            assert node.module == "gpu_dpa"
            assert {each.name for each in node.names} <= set(gpu_dpa.__all__)
        assert not (
            isinstance(node, ast.Attribute)
            and node.attr.startswith("_")
            and node.attr != "__init__"
        )
    assert len((ROOT / "examples/engine/nsga2.py").read_text().splitlines()) <= 50


@pytest.mark.parametrize(("name", "example"), [("nsga2", nsga2), ("dpa", dpa)])
def test_an_example_is_as_good_as_the_built_in_algorithm(name, example):
    options = {"shop": gpu_dpa.read("50_5_2"), "population": 100, "generations": 200}
    runs = [
        solve(each, seed=seed, **options) for seed in range(8) for each in (name, example.search)
    ]
    built_in, own = hypervolumes([each.objectives for each in runs]).reshape(-1, 2).mean(axis=0)
    assert own > 0.99 * built_in


def test_the_pymoo_example_gives_a_result():
    from examples.engine import with_pymoo

    result = with_pymoo.solve(SHOP, generations=3)
    reference.assert_valid_front(result)
    assert (result.algorithm, result.evaluations) == ("pymoo", 300)


@pytest.mark.parametrize("limit", [1, 7, 10, 45, 3001])
@pytest.mark.parametrize("algorithm", [nsga2.search, dpa.search, walk])
def test_a_run_makes_exactly_its_evaluations(algorithm, limit):
    result = solve(algorithm, evaluations=limit)
    reference.assert_valid_front(result)
    assert result.evaluations == result.convergence.evaluations[-1] == limit
    assert result.convergence.makespan.max() < 1000


def test_a_run_that_evaluates_nothing_does_not_go_on_for_ever():
    with pytest.raises(gpu_dpa.InputError, match="evaluated nothing"):
        solve(lambda engine, parents, run: parents or engine.start(4), evaluations=100)


def test_ctrl_c_gives_the_front_so_far():
    def search(engine, parents, run):
        if run.generation == 3:
            os.kill(os.getpid(), signal.SIGINT)
        return nsga2.search(engine, parents, run)

    hear_ctrl_c()
    with pytest.raises(gpu_dpa.Interrupted) as stop:
        solve(search, time_limit=100)
    assert front_of(stop.value.result) == front_of(solve(nsga2.search, generations=3))


@pytest.mark.parametrize("budget", [{"generations": 14}, {"evaluations": 301}])
@pytest.mark.parametrize("algorithm", [nsga2.search, dpa.search, memetic.search, with_state])
def test_a_stopped_run_goes_on_to_the_same_front_on_either_back_end(
    here, backend, algorithm, budget
):
    other = "cuda" if backend.name == "cuda" and "evaluations" in budget else "cpu"
    solve(
        algorithm, backend=other, checkpoint="run", callback=lambda p: p.generations == 5, **budget
    )
    resumed = gpu_dpa.resume("run", algorithm=algorithm, backend=backend.name)
    whole = solve(algorithm, **budget)
    assert (front_of(resumed), resumed.evaluations) == (front_of(whole), whole.evaluations)


def test_state_that_cannot_be_kept_is_named_and_the_run_goes_on(here):
    def search(engine, parents, run):
        run.state["seen"] = [object()]
        return engine.start(4)

    with pytest.warns(UserWarning, match=r"not written.*run.state\['seen'\] holds .* type object"):
        assert solve(search, generations=5, checkpoint="run").generations == 5


def test_parameters_are_checked_passed_on_and_kept(here):
    options = {"generations": 9, "checkpoint": "run"}
    result = solve(nsga2.search, parameters={"mutation_rate": np.float64(1)}, **options)
    result.save("result.json")
    assert gpu_dpa.load_result("result.json").parameters == {"mutation_rate": 1}
    further = gpu_dpa.resume("run", algorithm=nsga2.search, generations=20, backend="cpu")
    bound = solve(functools.partial(nsga2.search, mutation_rate=1), generations=20)
    assert front_of(further) == front_of(bound) != front_of(solve(nsga2.search, generations=20))
    for algorithm, parameters, message in (
        (nsga2.search, {"mutation": 1}, "did you mean 'mutation_rate'"),
        (nsga2.search, {"mutation_rate": [1]}, "must be a finite number, a text"),
        (nsga2.search, {"mutation_rate": "0,1"}, "must be a number, not '0,1'"),
        (lambda engine: None, {}, r"must take \(engine, parents, run\)"),
        (lambda engine, parents, run: None, {}, "must return a Population, not NoneType"),
        ("dpa-plus", {"start": "dpa"}, "takes no parameters"),
        ("brce", {"crossover_rate": 2}, "crossover_rate must be a number from 0 to 1"),
        ("nsga2.py:search", {}, "import your algorithm"),
    ):
        with pytest.raises(gpu_dpa.InputError, match=message):
            solve(algorithm, parameters=parameters)


def test_the_commands_take_a_file(here):
    shutil.copy(nsga2.__file__, "mine.py")
    own = "--algorithm", "mine.py:search", "--backend", "cpu"
    first = run(
        "solve",
        "20_5_2",
        *own,
        "--seed",
        1,
        "--generations",
        5,
        "--set",
        "mutation_rate=1",
        "--checkpoint",
        "run",
    )
    assert "mine:search, seed 1" in first.stderr
    assert "a checkpoint holds no code" in run("resume", "run").stderr
    assert "and not of 'dpa'" in run("resume", "run", "--algorithm", "dpa").stderr
    assert run("resume", "run", *own, "--generations", 9, "-o", "a.json").returncode == 0
    options = {"population": 100, "generations": 9, "parameters": {"mutation_rate": 1}}
    assert front_of(gpu_dpa.load_result("a.json")) == front_of(
        solve(nsga2.search, gpu_dpa.read("20_5_2"), **options)
    )
    timed = run("bench", "20_5_2", *own, "--population", 20, "--seconds", 0.05)
    assert timed.returncode == 0, timed.stderr
    assert "mine:search" in (here / "bench.json").read_text()
    for name, message in (
        ("mine.py", "mine.py:search"),
        ("mine.py:serch", "did you mean 'search'"),
        ("none.py:f", "none.py"),
        ("mine:search", "as in mine.py:search"),
    ):
        done = run("solve", "20_5_2", "--algorithm", name)
        assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (
            2,
            True,
            False,
        )
    assert run("solve", "20_5_2", *own, "-o", "mine.py").returncode == 2


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("engine.start(-1)", "size must be"),
        ("open('no')", "No such file"),
        ("(", "SyntaxError"),
    ],
)
def test_a_mistake_shows_the_users_own_lines_and_none_of_ours(here, mistake, message):
    (here / "mine.py").write_text(FAILING.format(mistake))
    done = run("solve", "20_5_2", "--algorithm", "mine.py:search", "--backend", "cpu")
    assert (done.returncode, message in done.stderr) == (1, True)
    assert 'mine.py", line 6' in done.stderr
    assert f"return {mistake}" in done.stderr
    assert str(ROOT / "gpu_dpa") not in done.stderr


def test_no_stored_file_can_name_code_to_run(here):
    (here / "trap.py").write_text("open('sprung', 'w')\ndef search(engine, parents, run): ...")
    result = solve(nsga2.search, generations=2, checkpoint="run")
    replace(result, algorithm="trap.py:search").save("result.json")
    snapshot, every = read_checkpoint(here / "run")
    settings = replace(snapshot.settings, algorithm="trap.py:search")
    write_checkpoint(here / "run", snapshot._replace(settings=settings), every)
    assert [
        run(*command).returncode
        for command in (("resume", "run"), ("verify", "result.json"), ("pick", "result.json"))
    ] == [2, 0, 0]
    with pytest.raises(gpu_dpa.InputError):
        gpu_dpa.resume("run")
    assert not (here / "sprung").exists()


def test_a_checkpoints_schedules_are_checked(here):
    solve(nsga2.search, generations=2, checkpoint="run")
    snapshot, every = read_checkpoint(here / "run")
    snapshot.arrays["0.order"] = snapshot.arrays["0.order"] + 10**8
    write_checkpoint(
        here / "run", snapshot._replace(settings=replace(snapshot.settings, code=True)), every
    )
    with pytest.raises(gpu_dpa.InputError, match="not a schedule"):
        gpu_dpa.resume("run", algorithm=nsga2.search, backend="cpu")


def test_resuming_with_another_version_of_the_function_is_warned_of(here):
    shutil.copy(nsga2.__file__, "nsga2.py")
    solve(nsga2.search, generations=2, checkpoint="run")
    command = "resume", "run", "--algorithm", "nsga2.py:search", "--backend", "cpu"
    assert "has changed" not in run(*command).stderr
    with pytest.warns(UserWarning, match="nsga2:search has changed"):
        gpu_dpa.resume(
            "run", algorithm=functools.partial(nsga2.search, mutation_rate=1), backend="cpu"
        )


def test_a_files_digest_follows_its_neighbours_and_two_of_one_name_are_refused(here, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for size, folder in enumerate([here / "a", here / "b"], 4):
        folder.mkdir()
        (folder / "own_sizes.py").write_text(f"SIZE = {size}")
        (folder / "mine.py").write_text(
            "from own_sizes import SIZE\ndef f(e, p, r): return e.start(SIZE)"
        )
    first, second = (CodeInFile(here / name / "mine.py", "f") for name in "ab")
    assert first.digest != second.digest
    assert solve(first.function, generations=0).evaluations == 4
    with pytest.raises(gpu_dpa.InputError, match="two algorithms import a module 'own_sizes'"):
        solve(second.function)


def digest_in_a_notebook(definitions):
    scope = {"__name__": "__main__"}
    exec(
        f"import dataclasses, numpy\n{definitions}\ndef f(e): return [e.start(x) for _ in 'a']",
        scope,
    )
    return fingerprint(scope["f"])


@pytest.mark.parametrize(
    "cell",
    [
        "x = {}",
        "RATE = {}\ndef x(): return RATE",
        "def x(rate={}): return x",
        "class x: RATE = {}",
        "class Base:\n  @staticmethod\n  def f(): return {}\nclass x(Base): pass",
        "@dataclasses.dataclass(slots=True)\nclass C: rate: int\nx = C({})",
        "x = range({})",
        "x = numpy.random.default_rng({})",
        "x = [[1, 2, 3][:{0}], [1, 2, 3][{0}:]]",
        "x = {{'a', 'b', {}}}",
    ],
)
def test_a_notebooks_function_has_a_digest_that_follows_just_what_it_uses(cell):
    digest = digest_in_a_notebook(cell.format(1))
    assert digest == digest_in_a_notebook(f"start = 5\n{cell.format(1)}")
    assert digest != digest_in_a_notebook(cell.format(2))


def test_functions_of_one_module_have_digests_of_their_own():
    variants = [
        lambda: 0,
        lambda: 1,
        *(functools.partial(nsga2.search, mutation_rate=r) for r in (0, 1)),
    ]
    assert len(set(map(fingerprint, variants))) == 4
