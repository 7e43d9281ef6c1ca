"""`gpu-dpa verify`."""

import typer

from gpu_dpa.cli.options import ResultFile
from gpu_dpa.result import load_result
from gpu_dpa.run.verification import faults_in


def command(file: ResultFile) -> None:
    """Rebuild every schedule of a result, and check its figures."""
    result = load_result(file)
    if faults := list(faults_in(result)):
        print(*faults, sep="\n")
        raise typer.Exit(1)
    print(f"The figures of all {len(result.front):,} schedules are right.")
