"""The file of `gpu-dpa bench`: its figures, and the reader of both versions."""

import json
import re
from pathlib import Path

import pytest

from gpu_dpa.errors import InputError
from gpu_dpa.formats import bench_json
from tests.support.command import ROOT

SAMPLES = ROOT / "tests/samples"

pytestmark = pytest.mark.usefixtures("here")


def test_the_figure_is_the_median_and_the_spread_is_the_interquartile_range():
    first = bench_json.read(SAMPLES / "bench-2.json")
    samples = bench_json.Samples((2, 2, 2, 2, 2), (9, 50, 10, 8, 12))
    rows = {next(iter(first.rows)): bench_json.Measurement(4, 80, samples)}
    [row] = bench_json.measurements(first._replace(rows=rows))
    assert (row["generation_seconds"], row["evaluations_per_second"]) == (10, 2)
    assert row["spread"] == {"decoding_seconds": 0, "generation_seconds": 0.3}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_opens_as_windows_saves_it(encoding):
    sample = SAMPLES / "bench-2.json"
    Path("old.json").write_text(sample.read_text(), encoding, newline="\r\n")
    assert bench_json.read(Path("old.json")) == bench_json.read(sample)


def test_version_1_may_repeat_a_row():
    document = json.loads((SAMPLES / "bench-1.json").read_text())
    document["measurements"] *= 2
    Path("old.json").write_text(json.dumps(document))
    assert bench_json.read(Path("old.json")) == bench_json.read(SAMPLES / "bench-1.json")


@pytest.mark.parametrize(
    ("version", "old", "new", "message"),
    [
        (1, '"format_version": 1', '"format_version": 3', "reads up to 2: upgrade gpu-dpa"),
        (1, '"format_version": 1', '"format_version": 2', "the file lacks the key 'instances'"),
        (1, "5.390056999999615e-05", "NaN", "measurements[0].generation_seconds must be a number"),
        (1, "5.390056999999615e-05", "0", "must be a number from 1e-15 to 1e+15, not 0"),
        (1, "6776937.2718171105", '"fast"', "decodes_per_second must be a number"),
        (1, '"generations": 200', '"generations": 0', "generations must be from 1 to 1,000,000"),
        (1, '"threads": 1', '"threads": null', "threads must be a whole number, not None"),
        (1, '"measurements": [', '"measurements": [], "x": [', "a list that is not empty"),
        (1, '"measurements": [', '"measurements": [7,', "measurements[0] must be an object"),
        (2, "7.341540000084023e-05", "null", "samples.generation_seconds[1] must be a number"),
        (2, "7.341540000084023e-05,", "", "must hold from 5 to 100 numbers, not 4"),
        (2, '"samples"', '"sample"', "measurements[0] lacks the key 'samples'"),
        (2, "5715225.593582498", "9e6", "decodes_per_second does not follow from its samples"),
        (2, '"threads": 2', '"threads": 1', "measurements[1] repeats the row of 20_5_2 on cpu x1"),
        (2, '"instance": "20_5_2"', '"instance": "x"', "is 'x', which is not in instances"),
        (2, '"name": "100_10_3"', '"name": "20_5_2"', "instances[1] repeats the name '20_5_2'"),
    ],
)
def test_a_damaged_file_is_refused(version, old, new, message):
    Path("old.json").write_text((SAMPLES / f"bench-{version}.json").read_text().replace(old, new))
    with pytest.raises(InputError, match=f"^old.json: .*{re.escape(message)}"):
        bench_json.read(Path("old.json"))
