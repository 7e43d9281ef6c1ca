"""Islands in this process: what they find, and that nothing but their settings changes it."""

import json

import numpy as np
import pytest

import gpu_dpa
from bench.references import gap
from gpu_dpa import InputError
from gpu_dpa.algorithms.plus.roles import territory_of
from gpu_dpa.formats.generator import generate
from gpu_dpa.islands.exchange import by_interest, is_exchange
from gpu_dpa.run.checkpoint_file import read_checkpoint, write_checkpoint
from gpu_dpa.steps import WHOLE_FRONT
from tests.support.command import run
from tests.support.reference import assert_valid_front
from tests.support.runs import stop_at, whole
from tests.support.shops import random_shop, with_rules

SHOP = random_shop(30, 3, 2)
OPTIONS = {"backend": "cpu", "seed": 5, "population": 8, "islands": 3}


def solve(instance=SHOP, **options):
    return gpu_dpa.solve(instance, **OPTIONS | options)


@pytest.mark.parametrize("islands", [1, 2, 3, 7, 1024])
def test_the_territories_cover_the_front_once(islands):
    territories = [territory_of(island, islands) for island in range(islands)]
    places = [at for first, count in territories for at in range(first, first + count)]
    assert places == list(range(WHOLE_FRONT))


def test_exchanges_grow_rarer_up_to_a_limit():
    expected = [0, 8, 16, 32, 64, 128, 256, 512, 1024, 1536, 2048, 2560]
    assert list(filter(is_exchange, range(3000))) == expected


def test_an_island_wants_the_ends_and_then_what_lies_near_it():
    makespans = np.array([100, 120, 150, 190, 250, 320, 400], np.int32)  # the middle is near 195
    assert by_interest(makespans, 0, 2, None).tolist() == [0, 6, 1, 2, 3, 4, 5]
    assert by_interest(makespans, 1, 2, None).tolist() == [0, 6, 4, 5, 3, 2, 1]
    assert by_interest(makespans, 1, 2, 155).tolist() == [0, 6, 2, 3, 1, 4, 5]


@pytest.mark.parametrize(
    ("instance", "options"),
    [
        (SHOP, {}),
        (SHOP, {"islands": 9, "population": 4}),
        (SHOP, {"deadline": 200.0}),
        (random_shop(200, 3, 2), {"population": 96}),
        (random_shop(1, 1, 1), {}),
        (gpu_dpa.Instance(SHOP.times[:1], speeds=[1], processing_power=[1], idle_power=0), {}),
        (with_rules(random_shop(12, 3, 2)), {}),
        (with_rules(random_shop(12, 3, 2), tightness=20), {}),
    ],
    ids=["usual", "many", "deadline", "long", "one job", "one speed", "rules", "late"],
)
def test_a_run_that_is_stopped_and_resumed_gives_the_same_valid_front(here, instance, options):
    result = solve(instance, generations=20, **options)
    assert_valid_front(result)
    assert result.islands == (OPTIONS | options)["islands"]
    solve(instance, generations=20, checkpoint="run.ckpt", callback=stop_at(8), **options)
    gpu_dpa.resume("run.ckpt", backend="cpu", callback=stop_at(11))  # 8 is an exchange
    assert whole(gpu_dpa.resume("run.ckpt", backend="cpu", threads=1)) == whole(result)


@pytest.mark.parametrize(
    "objective", ["makespan", pytest.param("flow_time", marks=pytest.mark.slow)]
)
def test_islands_give_the_same_front_on_a_gpu(cuda, objective):
    options = {"instance": random_shop(4, 2, 2, speeds=(1, 2)), "population": 4, "generations": 9}
    options["objective"] = objective
    result = solve(backend="cuda", islands=2, **options)
    assert (whole(result), result.backend) == (whole(solve(islands=2, **options)), "cuda")


def test_one_island_is_the_usual_run():
    assert whole(solve(islands=1, generations=9)) == whole(solve(islands=None, generations=9))


def test_each_island_keeps_to_its_territory_and_knows_both_ends(here):
    solve(generations=129, checkpoint="run.ckpt", population=24)
    arrays = read_checkpoint(here / "run.ckpt")[0].arrays
    deadlines = [np.median(arrays[f"island{number}.elite.deadline"]) for number in range(3)]
    assert 1.2 * deadlines[0] < deadlines[1] < deadlines[2] / 1.2

    def fastest(number):
        stored = {name.partition(".")[2]: a for name, a in arrays.items() if f"d{number}." in name}
        front = stored["standings.slots"][: stored["standings.front_size"][0]]
        return stored["makespan"][front].min()

    assert fastest(2) == fastest(1) == fastest(0)


def test_a_run_that_a_clock_stopped_is_repeated_by_its_generations():
    timed = solve(time_limit=0.3)
    assert whole(timed) == whole(solve(generations=timed.generations))


@pytest.mark.parametrize("limit", [3, 50, 701])
def test_a_limit_on_evaluations_is_met_exactly_and_can_be_raised(here, limit):
    result = solve(evaluations=limit, checkpoint="run.ckpt")
    assert result.evaluations == limit
    assert_valid_front(result)
    longer = gpu_dpa.resume("run.ckpt", backend="cpu", evaluations=2000)
    assert longer.evaluations == 2000
    assert_valid_front(longer)


def test_a_warm_start_loses_nothing():
    earlier = solve(islands=1, generations=60)
    later = solve(generations=9, warm_start=earlier).objectives
    assert all((later <= point).all(axis=1).any() for point in earlier.objectives)


def test_a_callback_sees_each_generation_and_its_front():
    seen = []
    solve(generations=10, callback=lambda now: seen.append((now.generations, now.result())))
    assert [generations for generations, _ in seen] == list(range(1, 11))
    assert whole(seen[8][1]) == whole(solve(generations=9))


def test_the_result_file_names_islands_only_where_there_are_several(here):
    for islands in (1, 3):
        solve(generations=1, islands=islands).save("result.json")
        document = json.loads((here / "result.json").read_text())
        assert ("islands" in document) == (islands > 1)
        assert gpu_dpa.load_result("result.json").islands == islands
    (here / "result.json").write_text(json.dumps(document | {"islands": "three"}))
    with pytest.raises(InputError, match="islands must be a whole number"):
        gpu_dpa.load_result("result.json")


def test_a_checkpoint_needs_version_4_only_for_islands(here):
    for islands, version in ((1, b"3"), (2, b"4")):
        solve(generations=1, islands=islands, checkpoint=f"{islands}.ckpt")
        assert (here / f"{islands}.ckpt").read_bytes().split()[2] == version


def test_a_checkpoint_that_lacks_an_island_is_refused(here):
    solve(generations=2, checkpoint="run.ckpt")
    snapshot, every = read_checkpoint(here / "run.ckpt")
    arrays = {name: a for name, a in snapshot.arrays.items() if not name.startswith("island1.")}
    write_checkpoint(here / "run.ckpt", snapshot._replace(arrays=arrays), every)
    with pytest.raises(InputError, match="lacks one of its islands"):
        gpu_dpa.resume("run.ckpt", backend="cpu")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--islands 0", "islands must be from 1 to 1,024"),
        ("--islands 2 --algorithm dpa", "dpa has no islands"),
        ("--workers 2 --algorithm nsga2", "nsga2 has no islands"),
        ("--islands 4 --evaluations 3", "4 islands need at least as many evaluations"),
        ("--workers 0", "workers must be from 1"),
        ("--device first", "a list such as 0,2, or all, not 'first'"),
        ("--device 1,1", "each of its GPUs once"),
        ("--device 0,-1", "device must be from 0"),
        ("--device all --backend cpu", "a device is a GPU"),
        ("--scheduler tcp://127.0.0.1:1 --workers 2", "its own workers and GPUs"),
    ],
)
def test_bad_settings_are_refused_by_name(flags, cause):
    done = run("solve", "20_5_2", *flags.split())
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr


@pytest.mark.slow
def test_four_islands_beat_one_that_has_twice_the_generations():
    shop, options = generate(1000, 10, 3, seed=5, speed_set="paper"), {"population": 48}
    four = solve(shop, islands=4, generations=40, **options).objectives
    one = solve(shop, islands=1, generations=80, **options).objectives
    assert gap(four, one) < gap(one, four)
