"""What a release promises: its surface stays, and what it stored still opens.

Never edit a file in samples/, and never take a line out of surface.txt. Add to them.
"""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import gpu_dpa
from examples.engine import memetic
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.formats import bench_json, instance_json, result_json
from gpu_dpa.formats.template import layout
from gpu_dpa.result import to_text
from gpu_dpa.run import checkpoint_file
from gpu_dpa.studies import store
from tests.support.command import ROOT, run
from tests.support.reference import assert_valid_front
from tests.support.surface import surface
from tests.support.twins import front_of

SAMPLES = ROOT / "tests/samples"


def test_the_public_surface_is_the_pinned_one():
    assert set(surface()) == set((ROOT / "tests/surface.txt").read_text().splitlines())


@pytest.mark.parametrize(
    ("name", "module"),
    [
        ("instance", instance_json),
        ("result", result_json),
        ("checkpoints", checkpoint_file),
        ("study", store),
        ("bench", bench_json),
        ("template", layout),
    ],
)
def test_every_version_of_every_format_has_a_sample(name, module):
    found = {path.stem for path in SAMPLES.glob(f"{name}-*")}
    assert found == {f"{name}-{version}" for version in range(1, module.FORMAT_VERSION + 1)}


def test_instance_and_result_version_1():
    instance = gpu_dpa.read(SAMPLES / "instance-1.json")
    result = gpu_dpa.load_result(SAMPLES / "result-1.json")
    assert instance.times.tolist() == [[[3, 2], [1, 4], [2.5, 0]], [[4, 2], [1, 3], [2, 1]]]
    assert (instance.job_names, instance.idle_rule) == (("007", "轴", "pin"), "makespan")
    assert (result.instance, result.algorithm, result.seed, result.generations) == (
        instance,
        "dpa",
        1,
        6,
    )
    assert result.convergence.generations[-1] == 6
    assert_valid_front(result)


def test_instance_and_result_version_2():
    instance = gpu_dpa.read(SAMPLES / "instance-2.json")
    result = gpu_dpa.load_result(SAMPLES / "result-2.json")
    assert instance == gpu_dpa.read(SAMPLES / "instance-1.json") == result.instance
    for each in (instance, result.instance):
        assert (each.time_unit, each.power_unit) == ("min", "kW")
    assert_valid_front(result)


def test_instance_version_3():
    instance = gpu_dpa.read(SAMPLES / "instance-3.json")
    assert instance.times.tolist() == [[[3, 2], [0, 4], [2.5, 0]], [[4, 2], [0, 0], [2, 1]]]
    assert np.argwhere(instance.skipped).tolist() == [[0, 1, 0]]
    assert np.argwhere(~instance.eligible).tolist() == [[1, 1]]
    assert np.argwhere(~instance.has_speed).tolist() == [[0, 1, 1]]
    assert instance.release_dates.tolist() == [0, 1.5, 0]
    assert instance.due_dates.tolist() == [20, np.inf, 30]
    assert instance.families.tolist() == [0, 1, 0]
    assert instance.setup_times.tolist() == [[[[0, 2], [3, 0]], [[0, 1], [0.5, 0]]]] * 2
    assert instance.setup_power.tolist() == [[3, 3], [3, 3]]


def test_result_version_3():
    result = gpu_dpa.load_result(SAMPLES / "result-3.json")
    assert (result.instance, result.due_dates_met) == (
        gpu_dpa.read(SAMPLES / "instance-3.json"),
        True,
    )
    assert_valid_front(result)


def test_checkpoint_version_3_with_shop_rules(here):
    shutil.copy(SAMPLES / "checkpoints-3/dpa-plus-rules.ckpt", "run.ckpt")
    result = gpu_dpa.resume("run.ckpt", backend="cpu")
    assert (result.instance, result.generations) == (gpu_dpa.read(SAMPLES / "instance-3.json"), 12)
    assert_valid_front(result)


def test_a_result_that_the_first_release_pickled():
    result = pickle.loads((SAMPLES / "pickled-result.pickle").read_bytes())
    assert (result.instance, result.seed, result.generations) == (gpu_dpa.read("20_5_2"), 1, 6)
    assert result.convergence.generations[-1] == 6
    assert result.pick() in result.front
    assert '"front"' in to_text(result)
    assert_valid_front(result)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_checkpoint_version_1(here, algorithm):
    shutil.copy(SAMPLES / f"checkpoints-1/{algorithm}.ckpt", here)
    result = gpu_dpa.resume(f"{algorithm}.ckpt", backend="cpu")
    assert (result.algorithm, result.generations, result.interrupted) == (algorithm, 6, False)
    assert result.convergence.evaluations[1] > result.convergence.evaluations[0] > 0
    assert_valid_front(result)


@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_of_a_large_population_keeps_its_schedules(here, version):
    shutil.copy(SAMPLES / f"checkpoints-{version}/dpa-plus-wide.ckpt", "run.ckpt")
    stored = checkpoint_file.read_checkpoint(Path("run.ckpt"))[0].arrays
    shutil.copy("run.ckpt", "stopped.ckpt")
    result = gpu_dpa.resume("run.ckpt", backend="cpu")
    assert (result.population, result.generations, result.interrupted) == (96, 12, False)
    assert_valid_front(result)

    def front(arrays):
        slots = arrays["standings.slots"][: arrays["standings.front_size"][0]]
        return np.c_[arrays["makespan"][slots], arrays["energy"][slots]]

    later = front(checkpoint_file.read_checkpoint(Path("run.ckpt"))[0].arrays)
    assert all((later <= point).all(axis=1).any() for point in front(stored))

    gpu_dpa.resume("stopped.ckpt", backend="cpu", callback=lambda now: now.generations == 5)
    assert front_of(gpu_dpa.resume("stopped.ckpt", backend="cpu")) == front_of(result)


def test_checkpoint_version_3_with_a_beam_under_way(here):
    shutil.copy(SAMPLES / "checkpoints-3/dpa-plus-beam.ckpt", "run.ckpt")
    assert checkpoint_file.read_checkpoint(Path("run.ckpt"))[0].arrays["beams.memory"].size > 0
    result = gpu_dpa.resume("run.ckpt", backend="cpu")
    assert (result.generations, result.interrupted) == (30, False)
    assert_valid_front(result)


def test_checkpoint_version_5_of_a_users_algorithm(here):
    shutil.copy(SAMPLES / "checkpoints-5/memetic.ckpt", "run.ckpt")
    result = gpu_dpa.resume("run.ckpt", algorithm=memetic.search, backend="cpu")
    assert (result.parameters, result.generations, result.evaluations) == ({"memory": 0.5}, 6, 104)
    assert_valid_front(result)


def test_checkpoint_version_4_with_islands(here):
    shutil.copy(SAMPLES / "checkpoints-4/dpa-plus-islands.ckpt", "run.ckpt")
    result = gpu_dpa.resume("run.ckpt", backend="cpu")
    assert (result.islands, result.generations, result.interrupted) == (2, 12, False)
    assert_valid_front(result)


def test_study_version_1(here):
    shutil.copytree(SAMPLES / "study-1", "study")
    done = run("study", "study/study.toml", "--backend", "cpu")
    assert (done.returncode, "4 runs, of which 0" in done.stderr) == (0, True)
    stored = [
        json.loads(path.read_text())["objectives"] for path in here.glob("study/runs/*/*/*.json")
    ]
    rows = (here / "study/report/runs.csv").read_text().splitlines()[1:]
    assert sorted(int(row.split(",")[5]) for row in rows) == sorted(map(len, stored))


def test_bench_version_1():
    bench = bench_json.read(SAMPLES / "bench-1.json")
    assert (bench.date, bench.algorithm, bench.machine["numba"]) == (None, "dpa", "0.68.1")
    assert bench.instances == {"20_5_2": ("20_5_2", 20, 5, 2, None)}
    assert list(bench.rows) == [("20_5_2", "cpu", 1, 100), ("20_5_2", "cpu", 1, 1000)]
    samples = (100 / 6776937.2718171105,), (5.390056999999615e-05,)
    assert bench.rows["20_5_2", "cpu", 1, 100] == (200, 30117, samples)


def test_bench_version_2():
    bench = bench_json.read(SAMPLES / "bench-2.json")
    assert (bench.date, bench.machine["cores"]) == ("2026-12-25T04:15:43+00:00", "2")
    assert bench.instances["100_10_3"] == bench_json.InstanceRecord.of(gpu_dpa.read("100_10_3"))
    assert list(bench.rows) == [(name, "cpu", n, 100) for name in bench.instances for n in (1, 2)]
    generations, evaluations, (decoding, generation) = bench.rows["20_5_2", "cpu", 1, 100]
    assert (generations, evaluations, len(decoding), len(generation)) == (200, 30117, 5, 5)
    assert (decoding[0], generation[-1]) == (1.7618596078439927e-05, 8.02163750003615e-05)


def test_instance_and_result_version_4():
    instance = gpu_dpa.read(SAMPLES / "instance-4.json")
    result = gpu_dpa.load_result(SAMPLES / "result-4.json")
    assert instance.weights.tolist() == [2, 0.5, 1]
    assert (result.instance, result.objective) == (instance, "tardiness")
    assert_valid_front(result)


def test_checkpoint_version_6_with_an_objective(here):
    shutil.copy(SAMPLES / "checkpoints-6/dpa-plus-tardiness.ckpt", "run.ckpt")
    result = gpu_dpa.resume("run.ckpt", backend="cpu")
    assert (result.objective, result.generations, result.interrupted) == ("tardiness", 12, False)
    assert_valid_front(result)


def test_instance_and_result_version_5():
    instance, result = (
        gpu_dpa.read(SAMPLES / "instance-5.json"),
        gpu_dpa.load_result(SAMPLES / "result-5.json"),
    )
    assert (instance.machine_ready[0].tolist(), instance.initial_families[1].tolist()) == (
        [10, 0, 0],
        [-1, 1, -1],
    )
    for each in (instance, result.instance):
        assert (str(each.start), each.shifts[0], each.prices[0]) == (
            "2027-01-04 06:00:00",
            ("Mon-Fri", "06:00", "14:00"),
            ("07:00", 0.3),
        )
        assert (each.family_names, each.job_details["Customer"][1]) == (
            ("White", "Black"),
            "Customer 2",
        )
    assert (result.instance.begun.at, result.instance.begun.outages) == (30, ((0, 0, 30, 90),))
    assert run("verify", SAMPLES / "result-5.json").returncode == 0


def test_template_version_1():
    assert gpu_dpa.read(SAMPLES / "template-1.xlsx", name="instance") == gpu_dpa.read(
        SAMPLES / "instance-5.json"
    )
