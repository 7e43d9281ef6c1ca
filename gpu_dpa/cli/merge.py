"""`gpu-dpa merge`."""

from pathlib import Path
from typing import Annotated

import typer

from gpu_dpa.cli import display
from gpu_dpa.cli.options import option, output_option
from gpu_dpa.formats import files
from gpu_dpa.run.merging import merge


def command(
    sources: Annotated[list[Path], typer.Argument(metavar="RESULT...", help="Of one instance.")],
    front_size: Annotated[int | None, option("N", "Thin the front to N points.")] = None,
    output: Annotated[Path | None, output_option("Save the joined result as JSON.")] = None,
) -> None:
    """Join the fronts of several results into one."""
    files.check_output(output, *sources)
    result = merge(sources, front_size=front_size)
    if output:
        result.save(output)
        display.note(f"Saved {output}")
    display.show_front(result)
