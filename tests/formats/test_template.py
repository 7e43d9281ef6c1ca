"""The template gives back what was written to it, and refuses whatever its layout does not name."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import gpu_dpa
from gpu_dpa import InputError
from gpu_dpa.formats import template
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.options import Notes, ReadOptions
from gpu_dpa.formats.spreadsheet import Sheet, write_workbook
from gpu_dpa.formats.template.example import example
from gpu_dpa.formats.template.writing import sheets_of
from gpu_dpa.formats.workbook import cell_from
from gpu_dpa.formats.workbook_parser import as_json
from tests.support import reference
from tests.support.command import run
from tests.support.shops import random_schedules, shops_with_rules


def cells_of(instance):
    return {
        sheet.name: [list(sheet.header), *map(list, sheet.rows)] for sheet in sheets_of(instance)
    }


def read_back(sheets):
    grids = [
        Grid(
            [
                Row(n, [cell_from(as_json("" if x is None else x)) for x in row])
                for n, row in enumerate(rows, 1)
            ],
            None,
            name,
        )
        for name, rows in sheets.items()
    ]
    return template.from_grids(grids, ReadOptions(), Notes())


def test_a_new_template_is_read_with_no_flags_and_never_overwritten(here):
    assert run("template").returncode == 0
    read, written = gpu_dpa.read("template.xlsx", name="instance"), example()
    assert read == written
    assert (read.shifts, read.prices, read.job_details) == (
        written.shifts,
        written.prices,
        written.job_details,
    )
    assert "exists" in run("template").stderr
    assert "leave out --due-dates" in run("convert", "template.xlsx", "--due-dates", "Due").stderr


def test_a_long_instance_goes_through_a_real_workbook(here):
    run(
        "generate",
        "--jobs",
        200,
        "--machines",
        3,
        "--factories",
        2,
        "--seed",
        1,
        "--rules",
        "all",
        "-o",
        "shop.json",
    )
    assert run("convert", "shop.json", "-o", "shop.xlsx").returncode == 0
    one, other = gpu_dpa.read("shop.json"), gpu_dpa.read("shop.xlsx")
    assert all(
        np.array_equal(getattr(one, key), getattr(other, key))
        for key in ("times", "skipped", "due_dates")
    )


@given(shops_with_rules() | shops_with_rules(unbuffered=True))
def test_any_instance_comes_back_as_the_same_problem(instance):
    if instance.jobs % 2:
        instance = replace(
            instance,
            time_unit="min",
            start="2027-01-04 06:00",
            shifts=[("Mon-Fri", "06:00", "06:20")],
        )
    back = read_back(cells_of(instance))
    for order, factory, speed in zip(*random_schedules(instance, 3), strict=True):
        sequences = reference.sequences_of(instance, order, factory)
        levels = np.searchsorted(back.speeds, instance.speeds[speed]).clip(0, back.levels - 1)
        for measure in (reference.objectives, reference.tardiness):
            assert measure(back, sequences, levels) == measure(instance, sequences, speed)


@pytest.mark.parametrize(
    ("sheet", "row", "column", "cell", "said"),
    [
        ("Orders", 0, 3, "Priority", "column 'Priority': the columns here are"),
        ("Orders", 0, 7, "Coat (h)", "its unit must be"),
        ("Orders", 1, 6, None, "write - if the order skips"),
        ("Orders", 1, 6, "1:30", "is not a number"),
        ("Orders", 1, 1, "Nort", "'Nort' is not in the sheet of machines"),
        ("Orders", 2, 1, "North", "has a row for this plant already"),
        ("Orders", 2, 2, "Black", "another value"),
        ("Orders", 1, 5, "01/02/2027", "is not a date such as"),
        ("Orders", 1, 5, 46391, "is not a date such as"),
        ("Orders", 1, 0, "#REF!", "holds the error"),
        ("Machines", 2, 0, "NORTH", "another row spells 'NORTH' as 'North'"),
        ("Machines", 2, 1, "Ct", "is it spelt rightly there"),
        ("Machines", 1, 3, None, "the cell is empty"),
        ("Machines", 1, 8, "maybe", "'maybe' is neither yes nor no"),
        ("Machines", 0, 9, "Max wait (h)", "its unit must be"),
        ("Machines", 2, 2, 1, "a row for this speed already"),
        ("Machines", 0, 3, "Power (hp)", "unknown unit"),
        ("Set-ups", 1, 3, "Blak", "Coat has no time from 'White' to 'Black'"),
        ("Machines", 3, 7, "Whit", "no order and no set-up has the family"),
        ("Set-ups", 1, 1, "Paint", "'Paint' is not in the sheet of machines"),
        ("Shifts", 1, 2, None, "row 2: a shift needs both its times"),
        ("Prices", 1, 1, "cheap", "is not a number"),
        ("Settings", 1, 1, 2, "upgrade gpu-dpa"),
        ("Settings", 2, 0, "Begin", "the settings are"),
        ("Settings", 2, 1, None, "shifts need a Start"),
    ],
)
def test_any_other_thing_is_an_error(sheet, row, column, cell, said):
    sheets = cells_of(example())
    sheets[sheet][row][column] = cell
    with pytest.raises(InputError, match=said) as caught:
        read_back(sheets)
    assert "Also" not in str(caught.value)


def test_all_bad_cells_are_named_at_once():
    sheets = cells_of(example())
    bad = [
        ("Orders", 1, 6, "ten"), ("Orders", 3, 6, None), ("Orders", 2, 5, "Friday"),
        ("Orders", 4, 1, "Nort"), ("Machines", 2, 8, "maybe"), ("Set-ups", 1, 4, "-5"),
        ("Shifts", 1, 2, "late"), ("Orders", 5, 7, "#N/A"), ("Machines", 3, 3, "#REF!"),
    ]  # fmt: skip
    for sheet, row, column, cell in bad:
        sheets[sheet][row][column] = cell
    with pytest.raises(InputError) as caught:
        read_back(sheets)
    named = re.findall(r"sheet '(.*?)', row (\d+)", str(caught.value))
    assert sorted(named) == sorted((sheet, str(row + 1)) for sheet, row, _, _ in bad)


def test_so_is_another_sheet():
    with pytest.raises(InputError, match="did you mean 'Shifts'"):
        read_back(cells_of(example()) | {"Shift": [["Day"]]})


def test_a_limit_in_the_last_machines_row_gets_a_warning(here):
    sheets = cells_of(example())
    sheets["Machines"][-1][9] = 20
    write_workbook(
        here / "t.xlsx", [Sheet(name, rows[0], rows[1:]) for name, rows in sheets.items()]
    )
    with pytest.warns(UserWarning, match="at most 20 min after .* means nothing"):
        assert gpu_dpa.read("t.xlsx", blocking=True).blocking[:, :-1].all()
