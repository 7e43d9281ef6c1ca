"""`gpu-dpa pick`."""

from pathlib import Path
from typing import Annotated

from gpu_dpa.cli import choosing, display
from gpu_dpa.cli.options import PowerUnit, ResultFile, TimeUnit, option, output_option
from gpu_dpa.errors import InputError
from gpu_dpa.formats import files, spreadsheet
from gpu_dpa.instance import names_of
from gpu_dpa.objective import MAKESPAN, in_words
from gpu_dpa.outputs import due_dates, tables
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.result import Result, Schedule
from gpu_dpa.timetable import timetables_of


def command(
    file: ResultFile,
    fastest: choosing.Fastest = False,
    least_energy: choosing.LeastEnergy = False,
    knee: choosing.Knee = False,
    deadline: choosing.Deadline = None,
    energy_cap: choosing.EnergyCap = None,
    objective_cap: choosing.ObjectiveCap = None,
    point: choosing.Point = None,
    output: Annotated[
        Path | None, output_option(".csv or .xlsx; standard output if absent.")
    ] = None,
    front: Annotated[Path | None, option("FILE", "Also save the front as a table.")] = None,
    start: choosing.Start = None,
    time_unit: TimeUnit = None,
    power_unit: PowerUnit = None,
) -> None:
    """Choose a schedule, and write its timetable."""
    for path in filter(None, (output, front)):
        files.check_output(path, file)
        spreadsheet.check_suffix(path)
    if output and front and output.resolve() == front.resolve():
        raise InputError("the timetable and the front need a file each")
    result = choosing.loaded(file, time_unit, power_unit)
    units = DisplayUnits.of(result.instance, start)
    rules = {"fastest": fastest, "least-energy": least_energy, "knee": knee}
    schedule = choosing.chosen(result, units, rules, deadline, energy_cap, point, objective_cap)
    ends = f", ends {units.end(schedule.makespan)}" if start else ""
    total = units.time(getattr(schedule, result.objective))
    own = f"{in_words(result.objective, result.instance)} {total}, " * (
        result.objective != MAKESPAN
    )
    display.note(
        f"Point {result.front.index(schedule) + 1} of {len(result.front)}: {own}"
        f"makespan {units.time(schedule.makespan)}, energy {units.energy(schedule.energy)}{ends}"
    )
    if missed := due_dates.missed(result, schedule):
        display.note(missed)

    if output and spreadsheet.is_excel(output):
        spreadsheet.write_workbook(output, tables.workbook_of(result, schedule, units))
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
