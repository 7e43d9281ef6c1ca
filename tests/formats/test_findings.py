"""Files that a fuzzer, or saving a good file in another way, found to be misread or to crash."""

import json
import math

import pytest

import gpu_dpa
from gpu_dpa import InputError
from tests.support.command import ROOT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("job,M1\n轴,1\nMüller,2\n".encode() + b"\xff,3\n", "line 4 is not utf-8 text"),
        (b'// mine\n{"times": [[[1]]]}', "not valid JSON at line 1"),
        (b"job,factory,M1\na,North,1\nb,NORTH,2\n", "the factories are North, NORTH"),
    ],
)
def test_the_cause_is_named(tmp_path, content, message):
    (tmp_path / "shop").write_bytes(content)
    with pytest.raises(InputError, match=message):
        gpu_dpa.read(tmp_path / "shop")


@pytest.mark.parametrize("again", ["Saw (min)", "saw", "2", 2])
def test_a_machine_that_is_chosen_twice(tmp_path, again):
    (tmp_path / "shop").write_text("job,Saw (min),Mill (min)\na,1,2\nb,3,4\n")
    with pytest.raises(InputError, match=r"'Saw \(min\)': --machines names it more than once"):
        gpu_dpa.read(tmp_path / "shop", machines=["Saw (min)", "Mill (min)", again])


def test_two_spellings_of_an_accent_are_one_name(tmp_path):
    (tmp_path / "shop").write_text("job,factory,M1\na,Cre\u0301teil,1\nb,Cr\u00e9teil,2\n", "utf-8")
    assert gpu_dpa.read(tmp_path / "shop").factory_names == ("Cre\u0301teil",)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("search_seconds", math.nan),
        ("deadline", math.inf),
        ("time_limit", 10**400),
        ("without", [{}]),
    ],
)
def test_a_result_with_a_setting_that_could_not_be_saved_again(tmp_path, key, value):
    document = json.loads((ROOT / "tests/samples/result-1.json").read_text("utf-8"))
    (tmp_path / "result.json").write_text(json.dumps(document | {key: value}))
    with pytest.raises(InputError, match=rf"{key} cannot be|must be text"):
        gpu_dpa.load_result(tmp_path / "result.json")
