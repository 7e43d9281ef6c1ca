"""`gpu-dpa template`."""

from pathlib import Path
from typing import Annotated

import typer

from gpu_dpa.cli import display
from gpu_dpa.cli.options import output_option
from gpu_dpa.errors import InputError
from gpu_dpa.formats import files, spreadsheet
from gpu_dpa.instance import Instance


def command(
    file: Annotated[
        Path, typer.Argument(metavar="[FILE]", help="An .xlsx file that does not exist yet.")
    ] = Path("template.xlsx"),
    output: Annotated[Path | None, output_option("The same as FILE.")] = None,
) -> None:
    """Write a workbook to fill in, which is read with no flags."""
    from gpu_dpa.formats.template.example import example

    output = output or file
    if not spreadsheet.is_excel(output):
        raise InputError(f"the template is a workbook, so {output} must end in .xlsx")
    if output.exists():
        raise InputError(f"{output} exists, and may hold your orders: choose another --output")
    files.check_output(output)
    save_as_template(example(), output)
    display.note(
        f"Replace its example rows with your own, and then: gpu-dpa solve {output} --objective "
        "tardiness --output result.json"
    )


def save_as_template(instance: Instance, output: Path) -> None:
    from gpu_dpa.formats.template.writing import sheets_of

    spreadsheet.write_workbook(output, sheets_of(instance))
    display.note(f"Saved {output}")
