"""Where instances come from: built-in names, and one module for each file format."""

import os
from pathlib import Path

from gpu_dpa.errors import InputError
from gpu_dpa.formats import builtin, instance_json
from gpu_dpa.formats.files import read_json
from gpu_dpa.instance import Instance


def read(source: str | os.PathLike[str]) -> Instance:
    """Read an instance from a JSON file, or make a built-in one from its name.

    The built-in names are `ta001` to `ta120`, `ta001_2` to `ta120_7`, and
    `jobs_machines_factories` at Taillard's sizes. A file of the same name comes first.

    >>> read("20_10_2")
    <Instance '20_10_2': 20 jobs, 10 machines, 2 factories, 5 speeds>
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"source must be a path or a built-in name, not {type(source).__name__}")
    path = Path(source)
    if builtin.looks_like_name(str(source)) and not path.is_file():
        return builtin.make(str(source))
    try:
        return instance_json.from_document(read_json(path), default_name=path.stem)
    except InputError as error:
        raise type(error)(f"{source}: {error}") from None
