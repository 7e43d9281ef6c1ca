"""`gpu-dpa pick`."""

from pathlib import Path
from typing import Annotated

from gpu_dpa.cli import choosing, display
from gpu_dpa.cli.options import PowerUnit, Prices, ResultFile, TimeUnit, option, output_option
from gpu_dpa.errors import InputError
from gpu_dpa.formats import files, spreadsheet
from gpu_dpa.instance import names_of
from gpu_dpa.outputs import tables
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.savings import measures_of, savings
from gpu_dpa.outputs.workbook import workbook_of
from gpu_dpa.result import Result, Schedule
from gpu_dpa.timetable import timetables_of


@choosing.with_choice
def command(
    file: ResultFile,
    output: Annotated[
        Path | None, output_option(".csv or .xlsx; standard output if absent.")
    ] = None,
    front: Annotated[Path | None, option("FILE", "Also save the front as a table.")] = None,
    against: choosing.Against = None,
    prices: Prices = None,
    start: choosing.Start = None,
    time_unit: TimeUnit = None,
    power_unit: PowerUnit = None,
    *,
    choice: choosing.Choice,
) -> None:
    """Choose a schedule, and write its timetable."""
    for path in filter(None, (output, front)):
        files.check_output(path, file, against, prices)
        spreadsheet.check_suffix(path)
    if output and front and output.resolve() == front.resolve():
        raise InputError("the timetable and the front need a file each")
    result = choosing.loaded(file, time_unit, power_unit, prices, start)
    units = DisplayUnits.of(result.instance, start)
    schedule = choosing.chosen(result, units, choice)
    display.describe(result, schedule, units)
    if against:
        ours, theirs = (
            measures_of(result.instance, schedule, units),
            choosing.other_plan(result, against, units, choice),
        )
        display.note(*display.aligned(savings(ours, theirs, against.stem), widest=40))

    if output and spreadsheet.is_excel(output):
        spreadsheet.write_workbook(output, workbook_of(result, schedule, units))
    else:
        _write_text(result, schedule, units, output)
    if front:
        points = tables.front_table(result, units)
        if spreadsheet.is_excel(front):
            spreadsheet.write_workbook(front, [points])
        else:
            spreadsheet.write_delimited(front, points.header, points.rows)
    display.note(*(f"Saved {path}" for path in (output, front) if path))


def _write_text(
    result: Result, schedule: Schedule, units: DisplayUnits, output: Path | None
) -> None:
    timetable = tables.timetable_of(
        result.instance, timetables_of(result.instance, schedule), units
    )
    rows = tables.rounded_rows(timetable)
    if output:
        spreadsheet.write_delimited(output, timetable.header, rows)
    else:
        display.deliver(spreadsheet.to_text(timetable.header, rows), None)
    names = (name for group in names_of(result.instance) for name in group)
    if any(name.startswith(spreadsheet.FORMULA_OPENINGS) for name in names):
        display.note(
            "Names that look like formulas have an apostrophe before them; .xlsx needs none."
        )
