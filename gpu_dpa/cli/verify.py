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
    count = len(result.front)
    print(
        f"The figures of {f'all {count:,} schedules' if count > 1 else 'the schedule'} are right."
    )
