"""The field's benchmark layouts."""

import numpy as np
import pytest

import gpu_dpa
from gpu_dpa import InputError
from tests.conftest import SHARED
from tests.support.command import run

TIMES = [[5, 9], [7, 0], [4, 3]]
PAIRS = " 0 5 1 9\n 0 7 1 0\n 0 4 1 3\n"
TAILLARD = (
    "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    "  3  2  12345  20  19\nprocessing times :\n 5 7 4\n 9 0 3\n"
)
LIBRARY = "".join(
    f" +++\n\n instance {name}\n\n +++\n Made up 3x2 instance\n 3 2\n{PAIRS}"
    for name in ("a1", "b2")
)


def read(folder, text, **options):
    (folder / "shop.dat").write_text(text)
    return gpu_dpa.read(folder / "shop.dat", **options)


@pytest.mark.parametrize(
    ("text", "factories"),
    [
        (TAILLARD, 1),
        ("3 2\n5 7 4\n9 0 3\n", 1),
        (f"3 2\n{PAIRS}", 1),
        (f"An instance\n3 2\n{PAIRS}END OF DATA\n", 1),
        ("3 2\n1 5 2 9\n1 7 2 0\n1 4 2 3\n", 1),
        (f"3  2\n4\n{PAIRS}".replace(" ", "\t"), 4),
        ("\n".join(f"3 2 2 {PAIRS}".split()), 2),
        (f"3 2 2\n0\n{PAIRS}\n1\n{PAIRS}", 2),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_each_layout_is_found_from_its_content(tmp_path, text, factories, line_end):
    assert read(tmp_path, text.replace("\n", line_end)).times.tolist() == [TIMES] * factories


def test_due_dates_are_left_out_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="left out the due dates"):
        assert read(tmp_path, f"3 2\n2\n{PAIRS}Duedate\n9\n8\n7\n").times.tolist() == [TIMES] * 2


def test_several_instances_are_listed_and_one_is_chosen(tmp_path):
    with pytest.raises(InputError, match=r"holds 2 instances.*--select(.|\n)*2: b2"):
        read(tmp_path, LIBRARY)
    assert [read(tmp_path, LIBRARY, select=which).name for which in ("B2", 1, "2")] == [
        "b2",
        "a1",
        "b2",
    ]
    assert read(tmp_path, TAILLARD + TAILLARD.replace("5 7", "6 7"), select=2).times[0, 0, 0] == 6


def test_flags_supply_what_a_layout_lacks(here):
    (here / "shop.txt").write_text(TAILLARD)
    flags = "--factories", 3, "--speeds", "1,1.5", "--processing-power", "4,9", "--idle-power", 0.5
    done = run("convert", "shop.txt", *flags, "--idle-rule", "makespan", "-o", "shop.json")
    options = {"speeds": [1, 1.5], "processing_power": [4, 9], "idle_power": 0.5}
    assert gpu_dpa.read("shop.json") == gpu_dpa.Instance(
        [TIMES] * 3, idle_rule="makespan", name="shop", **options
    )
    assert "Taillard's layout" in done.stderr
    assert "other speeds" in run("convert", "shop.json", "--speeds", "1,2").stderr
    assert "factories differ" in run("convert", "20_5_2", "--factories", 3).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"4 2\n{PAIRS}", "line 1 announces 4 jobs on 2 machines"),
        (TAILLARD[:-3], "5 numbers follow, up to line 5"),
        (f"3 2\n{PAIRS}".replace("0 7 1 0", "1 7 0 1"), "line 3 has machine 1 out of turn"),
        (f"3 2\n{PAIRS}".replace("7", "-7"), "line 3: -7 must be from 0"),
        (f"3 2\n{PAIRS}".replace("4", "four"), "announces 3 jobs"),
        ("3 3\n1 2 3\n4 5 6\n7 8 9\n", "--transpose"),
        (f"1000000000 2\n{PAIRS}", "1,000,000,000 jobs is outside the limits"),
        ("1000000000 20\n", "1,000,000,000 jobs is outside the limits"),
        (f"3 2\n1000000000\n{PAIRS}", "1,000,000,000 factories"),
    ],
)
def test_a_broken_layout_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.shared
@pytest.mark.filterwarnings("ignore:.*left out")
def test_the_published_files():
    def times(name, **options):
        return gpu_dpa.read(SHARED / "public/layouts" / name, **options).times

    for name, built_in in (
        ("Ta001_2.txt", "ta001_2"),
        ("02DHFSP_20_10_2.txt", "20_10_2"),
        ("taillard_single.fsp", "ta001"),
    ):
        np.testing.assert_array_equal(times(name), gpu_dpa.read(built_in).times)
    for number in range(1, 11):
        np.testing.assert_array_equal(
            times("taillard_ten_in_one.txt", select=number), gpu_dpa.read(f"ta{number}").times
        )
    np.testing.assert_array_equal(times("flowshop1_excerpt.txt", select="car1"), times("car1.txt"))
    for name, shape, last in (
        ("car1.txt", (1, 11, 5), 988),
        ("hel2.txt", (1, 20, 10), None),
        ("VFR10_5_1_Gap.txt", (1, 10, 5), None),
        ("I_20_4_2_1.txt", (2, 20, 4), 12),
        ("I_2_4_2_2.txt", (2, 4, 2), 30),
        ("small_10jobs_k0.csv", (1, 10, 3), None),
    ):
        assert times(name).shape == shape
        assert last in (None, times(name)[-1, -1, -1])
