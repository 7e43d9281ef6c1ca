"""The command line of a benchmark that prints its tables in parts."""

import argparse
from collections.abc import Callable, Mapping
from pathlib import Path


def run_parts(
    description: str | None,
    parts: Mapping[str, Callable[[], None]],
    public: Callable[[Path], None] | None = None,
) -> None:
    """Run the parts that are named, or all. `public` needs a folder of published values."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    if public:
        parser.add_argument("--public", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)!r}: choose from {', '.join(parts)}")
    for part in arguments.parts or parts:
        parts[part]()
    if public and arguments.public:
        public(arguments.public)
