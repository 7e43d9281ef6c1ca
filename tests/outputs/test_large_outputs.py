"""Outputs stay small and whole, however long the lists and odd the names."""

from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import gpu_dpa
from gpu_dpa.formats import spreadsheet
from gpu_dpa.outputs.page import to_html
from tests.support.command import ROOT, run
from tests.support.shops import random_schedules


def test_a_long_sheet_holds_what_a_short_one_does(tmp_path):
    rows = [
        ("<a&b> _x000D_ \x07", 1 / 3, datetime(2027, 1, 5, 6, 30), None),
        (" =1", None, None, 7),
    ]
    sheets = [
        spreadsheet.Sheet(str(n), list("abcd"), rows * n, [None, 2])
        for n in (1, spreadsheet.SHORT_SHEET)
    ]
    spreadsheet.write_workbook(tmp_path / "a.xlsx", sheets)
    book = CalamineWorkbook.from_path(tmp_path / "a.xlsx")
    short, long = (book.get_sheet_by_name(sheet.name).to_python() for sheet in sheets)
    assert long == short[:1] + short[1:] * spreadsheet.SHORT_SHEET
    assert short[1][1:3] == list(rows[0][1:3])


def test_sheets_get_names_that_excel_takes():
    names = spreadsheet.sheet_names(
        ["summary", "a/b", "x" * 40, "x" * 41, "\x07"], taken=["Summary"]
    )
    assert list(names) == ["summary (2)", "a b", "x" * 31, "x" * 27 + " (2)", "Sheet"]


def test_the_report_holds_only_the_set_ups_that_are_made(all_switches):
    rng = np.random.default_rng(1)
    shop = gpu_dpa.Instance(rng.integers(1, 99, (2, 300, 5)), setup_times=rng.random((5, 300, 300)))
    assert (
        len(to_html(gpu_dpa.make_result(shop, *random_schedules(shop, 5))))
        < shop.setup_times[0].nbytes / 10
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", ["gantt", "front", "convergence"])
def test_a_control_character_breaks_no_svg(all_switches, here, kind):
    shop = gpu_dpa.read(ROOT / "tests/inputs/control_character.json", name="bell\x07")
    gpu_dpa.make_result(shop, *random_schedules(shop, 3), algorithm="own\x01").save("result.json")
    assert run("plot", "result.json", "--kind", kind, "-o", "a.svg").returncode == 0
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")
