"""Start Python in an environment that lacks some of the installed packages."""

import os
import site
import sys
import venv
from importlib.metadata import distributions
from pathlib import Path

from tests.support.command import ENVIRONMENT, ROOT


def python_without(folder, *names):
    """Return the interpreter and the variables of a virtual environment without these packages.

    It has links to all else that is installed, apart from this project, which is in the checkout.
    """
    hidden = {
        file.parts[0]
        for name in (*names, "gpu-dpa")
        for distribution in distributions(name=name)
        for file in distribution.files or ()
    }
    venv.create(folder, symlinks=True)
    [target] = Path(folder).glob("lib/python*/site-packages")
    named = ENVIRONMENT["PYTHONPATH"].split(os.pathsep)
    sources = {*map(os.path.normpath, named), *site.getsitepackages(), site.getusersitepackages()}
    for source in (Path(entry) for entry in sys.path if entry in sources - {str(ROOT)}):
        for entry in source.glob("*"):
            if entry.name not in hidden and not (target / entry.name).is_symlink():
                (target / entry.name).symlink_to(entry)
    return Path(folder, "bin/python"), ENVIRONMENT | {"PYTHONPATH": str(ROOT)}
