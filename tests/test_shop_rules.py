"""An instance holds the shop rules, checks them, and keeps them through files and copies."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import gpu_dpa
from gpu_dpa import InputError, Instance
from gpu_dpa.formats import instance_json
from gpu_dpa.instance import digest_of, first_difference, rules_of
from tests.conftest import SHARED
from tests.support.command import ROOT

SAMPLE = ROOT / "tests/samples" / "instance-3.json"
SHOP = gpu_dpa.read(SAMPLE)
ARGUMENTS = {k: v for k, v in json.loads(SAMPLE.read_text()).items() if k != "format_version"}
PLAIN = {"times": [[[3, 2], [1, 4]]] * 2, "speeds": [1, 2]}
EACH_RULE = {
    "set-up times": {"setup_times": [[[0, 1], [2, 0]]] * 2},
    "release dates": {"release_dates": [None, 2]},
    "due dates": {"due_dates": [None, 20]},
    "skipped machines": {"times": [[[3, 2], [1, None]]] * 2},
    "jobs that only some factories can make": {"times": [[None, [1, 4]], [[3, 2], [1, 4]]]},
    "speeds that only some machines have": {"processing_power": [[[2, None], [2, 8]]] * 2},
}


def test_it_is_written_as_it_was_read():
    assert instance_json.to_text(SHOP) == SAMPLE.read_text()


def test_copies_keep_the_rules_and_cannot_be_changed():
    for copy in (pickle.loads(pickle.dumps(SHOP)), replace(SHOP), Instance(**ARGUMENTS)):
        assert copy == SHOP
        assert rules_of(copy) == list(EACH_RULE)
        arrays = [value for value in vars(copy).values() if isinstance(value, np.ndarray)]
        assert len(arrays) == 12
        assert not any(array.flags.writeable for array in arrays)


def test_masks_say_what_none_says():
    times, power = SHOP.times + 7 * SHOP.skipped, SHOP.processing_power + 7 * ~SHOP.has_speed
    assert replace(SHOP, times=times, processing_power=power) == SHOP


def test_masks_that_forbid_nothing_are_no_rule():
    plain = Instance(**PLAIN, skipped=np.zeros((2, 2, 2), bool), eligible=np.ones((2, 2), bool))
    assert (rules_of(plain), instance_json.version_for(plain)) == ([], 1)


@pytest.mark.parametrize("rule", EACH_RULE)
def test_a_rule_makes_another_problem_and_is_never_ignored(rule):
    plain, shop = Instance(**PLAIN), Instance(**PLAIN | EACH_RULE[rule])
    assert first_difference(plain, shop)
    assert digest_of(plain) != digest_of(shop)
    assert instance_json.from_text(instance_json.to_text(shop), default_name="") == shop
    assert (len(gpu_dpa.bound(shop).relaxed), gpu_dpa.bound(plain).relaxed) == (1, ())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": [[[1, 1], None, [1, 1]]] * 2}, "no factory can make job 'hub'"),
        ({"times": [[[1, 1], [1, 1], [None, None]]] * 2}, "job 'pin' skips every machine of fac"),
        ({"processing_power": [[[1, 2], [None, None]]] * 2}, "machine 'oven' of factory 1 has no"),
        ({"setup_times": [[[0, 1], [1, 0]], [[0, -1], [1, 0]]]}, "'oven' has a negative set-up"),
        ({"setup_times": [[[0, 1], [1, 0]], [[0, 1], [1]]]}, "'oven' must have 2 rows of 2"),
        ({"setup_times": [[[0, 1], [1, 0]]] * 3}, "for each of the 2 machines"),
        ({"setup_times": [[0, 1], [1, 0]]}, r"shape \[2, 2\]"),
        ({"setup_times": 3}, r"shape \[\]"),
        ({"families": None}, "'lathe' must have 3 rows of 3: .* since no families are given"),
        ({"families": [0, 1, 2]}, "job 'pin' is of family 2"),
        ({"families": [0, 0.5, 1]}, "3 whole numbers"),
        ({"due_dates": [1, 2]}, "due_dates must be a list of 3"),
        ({"due_dates": [1, -2, 3]}, r"due_dates\[1\] is -2"),
        ({"due_dates": [[1], [2], [3]]}, "no lists"),
        ({"release_dates": [0, "Monday", 0]}, r"release_dates\[1\] must be a number"),
        ({"release_dates": [0, float("inf"), 0]}, r"release_dates\[1\] is inf"),
        ({"setup_power": [1, 2]}, r"setup_power has shape \[2\]"),
        ({"eligible": [[1, 1, 1]] * 2}, "eligible must hold True or False"),
    ],
)
def test_a_fault_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Instance(**ARGUMENTS | change)


def test_a_machine_that_no_job_visits_needs_no_speed():
    shop = Instance([[[1, None]]], speeds=[1], processing_power=[[[2], [None]]])
    assert shop.has_speed.tolist() == [[[True], [False]]]


def test_identical_factories_all_get_the_rules():
    one, three = gpu_dpa.read("sdst10_ta001"), gpu_dpa.read("sdst10_ta001", factories=3)
    assert three.setup_times.tolist() == one.setup_times.tolist() * 3
    with pytest.raises(InputError, match="factories differ"):
        gpu_dpa.read(SAMPLE, factories=3)


def test_new_power_replaces_the_speeds_that_machines_lack():
    assert gpu_dpa.read(SAMPLE, speeds=[1, 2, 3], processing_power=[1, 4, 9]).has_speed is None


@pytest.mark.parametrize("ratio", [10, 50, 100, 125])
def test_ruizs_set_ups_fill_their_range(ratio):
    shop = gpu_dpa.read(f"sdst{ratio}_ta031")
    assert np.array_equal(shop.times, gpu_dpa.read("ta031").times)
    assert not shop.setup_times.diagonal(axis1=2, axis2=3).any()
    assert np.unique(shop.setup_times[..., ~np.eye(50, dtype=bool)]).tolist() == [*range(1, ratio)]


@pytest.mark.parametrize(
    ("name", "message"), [("sdst20_ta001", "ratio"), ("sdst10_ta121", "ta120")]
)
def test_another_name_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        gpu_dpa.read(name)


@pytest.mark.parametrize("header", ["3 2", "3\n2"])
def test_the_layouts_with_due_dates_and_with_set_ups(tmp_path, header):
    path, times = tmp_path / "shop.txt", "1 2\n3 4\n5 6\n"
    path.write_text(f"{header}\n30 20 10\n{times}")
    dated = gpu_dpa.read(path)
    path.write_text(f"{header}\n{times}0 1 2\n3 0 4\n5 6 0\n0 7 7\n8 0 8\n9 9 0\n")
    with_setups = gpu_dpa.read(path)
    assert dated.times.tolist() == with_setups.times.tolist() == [[[1, 2], [3, 4], [5, 6]]]
    assert dated.due_dates.tolist() == [30, 20, 10]
    assert with_setups.setup_times[0, :, 1].tolist() == [[3, 0, 4], [8, 0, 8]]


def test_a_table_of_two_columns_is_no_layout_with_due_dates(tmp_path):
    (tmp_path / "shop.txt").write_text("2 2\n5 6\n1 2\n3 4\n")
    assert gpu_dpa.read(tmp_path / "shop.txt").times.shape == (1, 4, 2)


@pytest.mark.shared
def test_the_published_layouts():
    folder = SHARED / "public/layouts"
    with_setups = gpu_dpa.read(folder / "SDST50_ta001.txt")
    assert first_difference(with_setups, gpu_dpa.read("sdst50_ta001")) is None
    dated = gpu_dpa.read(folder / "I_0.2_0.2_50_10_1.txt")
    assert (dated.times.shape, dated.due_dates[0], dated.times[0, 0, 2]) == ((1, 50, 10), 2142, 87)


@pytest.mark.shared
def test_ruizs_instance_is_the_published_one():
    numbers = np.array((SHARED / "public/layouts/SDST50_ta001.txt").read_text().split(), float)
    shop = gpu_dpa.read("sdst50_ta001")
    assert numbers.tolist() == [20, 5, *shop.times.ravel(), *shop.setup_times.ravel()]


@pytest.mark.shared
def test_the_shared_instances_are_written_back_whole():
    paths = sorted((SHARED / "rules").glob("*.json"))
    assert paths
    for path in paths:
        given, written = json.loads(path.read_text()), instance_json.to_document(gpu_dpa.read(path))
        for key in ("times", "due_dates", "release_dates", "families", "setup_times"):
            assert written.get(key) == given.get(key), (path.name, key)
