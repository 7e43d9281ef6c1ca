import csv
import json
import pickle

import numpy as np
import pytest

from gpu_dpa import InputError, Instance, read
from gpu_dpa.formats.taillard import SEEDS
from tests.conftest import SHARED

TIMES = [[[1, 2.5], [0, 4]]]


def test_the_defaults_are_those_of_brce(tmp_path):
    (tmp_path / "week 3.json").write_text(json.dumps({"times": TIMES}))
    instance = read(tmp_path / "week 3.json")
    assert instance.name == "week 3"
    assert instance.times.tolist() == TIMES
    assert instance.speeds.tolist() == [1, 2, 3, 4, 5]
    assert instance.processing_power.tolist() == [[[2, 8, 18, 32, 50]] * 2]
    assert instance.idle_power.tolist() == [[1, 1]]
    assert instance.idle_rule == "gaps"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_unicode_in_any_form(tmp_path, encoding):
    text = json.dumps({"times": TIMES, "job_names": ["007", "工件"]}, ensure_ascii=False, indent=1)
    (tmp_path / "shop.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read(tmp_path / "shop.json") == Instance(TIMES, name="shop", job_names=["007", "工件"])


def test_an_instance_cannot_be_changed():
    times = np.array(TIMES)
    instance = pickle.loads(pickle.dumps(Instance(times)))
    times[0, 0, 0] = 9
    assert instance.times.tolist() == TIMES
    with pytest.raises(ValueError, match="read-only"):
        instance.times[0, 0, 0] = 9
    with pytest.raises(AttributeError):
        instance.idle_rule = "makespan"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": [[[1, 2], [3]]]}, r"times\[0\]\[1\] has 1 entries but times\[0\]\[0\] has 2"),
        ({"times": [[[1, 2], 3]]}, r"times\[0\]\[1\] must be a list of 2"),
        ({"times": [[[1, -2]]]}, r"times\[0\]\[0\]\[1\] is -2"),
        ({"times": [[[float("nan")]]]}, r"times\[0\]\[0\]\[0\] is nan"),
        ({"times": [[[float("inf")]]]}, r"times\[0\]\[0\]\[0\] is inf"),
        ({"times": [[[10**400]]]}, "times holds a number above"),
        ({"times": [[[1, "2"]]]}, r"times\[0\]\[0\]\[1\] must be a number, not '2'"),
        ({"times": [[[True]]]}, "must be a number, not True"),
        ({"speeds": [1, None]}, "must be a number, not None"),
        ({"times": [[]]}, r"times\[0\] is empty"),
        ({"times": [[1, 2]]}, "wrap it in one more list"),
        ({"times": [[[[1]]]]}, "nested more than 3"),
        ({"times": [[[1]]] * 256}, "256 factories is outside the limits"),
        ({"times": None}, "'times' is missing"),
        ({"speeds": [1, 0]}, r"speeds\[1\] is 0"),
        ({"speeds": 2}, "speeds must be a list"),
        ({"processing_power": [1, 2]}, r"processing_power has shape \[2\].*\[5\].*\[1, 2, 5\]"),
        ({"idle_power": [1, 2]}, r"idle_power has shape \[2\]"),
        ({"idle_power": -1}, "idle_power is -1"),
        ({"idle_rule": "gap"}, "unknown idle_rule 'gap': did you mean 'gaps'"),
        ({"speed": [1]}, "unknown key 'speed': did you mean 'speeds'"),
        ({"zzz": 1}, "unknown key 'zzz': choose from"),
        ({"name": 7}, "name must be text"),
        ({"name": "\ud800"}, "name is not valid Unicode"),
        ({"job_names": ["a"]}, "job_names has 1 names, but the times need 2"),
        ({"job_names": "ab"}, "job_names must be a list"),
        ({"machine_names": ["a", "a"]}, "machine_names has 'a' 2 times"),
        ({"format_version": 99}, "upgrade gpu-dpa"),
        ({"format_version": "1"}, "format_version must be a whole number"),
        ({"front": [], "instance": {}}, "a result file, not an instance"),
    ],
)
def test_a_wrong_value_is_named_with_its_file(tmp_path, change, message):
    (tmp_path / "shop.json").write_text(json.dumps({"times": TIMES} | change))
    with pytest.raises(InputError, match=rf"shop\.json: .*{message}"):
        read(tmp_path / "shop.json")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b'{\n"times": [1,', "not valid JSON at line 2, column 13"),
        (b"[1]", "must be a JSON object"),
        (b'{"times": 1, "times": 2}', "'times' appears more than once"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"times": ' + b"1" * 5000 + b"}", "too many digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_is_explained(tmp_path, content, message):
    (tmp_path / "shop.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "shop.json")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("missing.json", "missing.json: no such file"),
        (".", "cannot be read"),
        ("x" * 5000, "cannot be read"),
        ("ta121", "ta001 to ta120"),
        ("ta001_8", "2 to 7 factories"),
        ("21_10_2", "must be one of 20_5, 20_10"),
        ("20_10_11", "1 to 10 factories"),
    ],
    ids=lambda value: value[:20],
)
def test_a_source_that_is_not_there(source, message):
    with pytest.raises(InputError, match=message):
        read(source)


def test_built_in_names():
    assert read("ta001").times[0, :2].tolist() == [[54, 79, 16, 66, 58], [83, 3, 89, 58, 56]]
    assert read("ta120").times.shape == (1, 500, 20)
    assert read("Ta011_3").times.tolist() == read("ta011").times.tolist() * 3
    assert read("20_10_2").times.tolist() == [read(n).times[0].tolist() for n in ("ta011", "ta012")]


def test_a_file_comes_before_a_built_in_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ta001").write_text(json.dumps({"times": TIMES}))
    assert read("ta001").jobs == 2


@pytest.mark.shared
def test_the_built_ins_match_the_published_data():
    with (SHARED / "public" / "taillard_seeds.csv").open() as file:
        published = [
            (int(r["jobs"]), int(r["machines"]), int(r["seed"])) for r in csv.DictReader(file)
        ]
    assert [(*size, seed) for size, seeds in SEEDS.items() for seed in seeds] == published
    paths = list((SHARED / "reference").glob("[0-9]*.json"))
    assert len(paths) == 24
    assert all(read(path) == read(path.stem) for path in paths)
