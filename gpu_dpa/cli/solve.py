"""`gpu-dpa solve`."""

from typing import Annotated

from gpu_dpa.cli.options import OBJECTIVE_OPTION, InstanceSource, option
from gpu_dpa.cli.reading import read_aloud, with_reading_options
from gpu_dpa.cli.searching import SearchFlags, check_outputs, search_and_save, with_search_options
from gpu_dpa.formats import ReadOptions


@with_reading_options
@with_search_options
def command(
    source: InstanceSource,
    objective: Annotated[str, OBJECTIVE_OPTION] = "makespan",
    deadline: Annotated[
        str | None,
        option("MAKESPAN", "Seek only the least energy within this: 150, 2.5h or a clock time."),
    ] = None,
    *,
    search: SearchFlags,
    reading: ReadOptions,
) -> None:
    """Find the front of makespan or lateness against energy."""
    check_outputs(search, source, *reading.other_files)
    search_and_save(read_aloud(source, reading), search, objective, deadline)
