"""Write docs/api.md from the docstrings: `python tools/api_reference.py > docs/api.md`.

The page is kept in the repository, so that it can be read without building the site.
"""

import inspect
import re
import sys
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path

import griffe

import gpu_dpa

OPENING = """# API reference

These names are the whole public API, and all are imported from `gpu_dpa`.
[Usage](usage.md#python) has examples. `tools/api_reference.py` makes this page from the docstrings.

`Array` is a NumPy or a CuPy array. An argument may be [any library's](engine.md#other-libraries).
`ResultSource` is a `Result` or the path of one."""
TOPICS = {
    "Instances": ("read", "Instance"),
    "Searching": ("solve", "resume", "replan", "merge", "Progress", "study"),
    "Your own algorithm": (
        "Engine",
        "Population",
        "Run",
        "Ranks",
        "OperationTimes",
        "evaluate",
        "make_result",
    ),
    "Results": ("Result", "Schedule", "load_result", "bound", "Bound"),
    "Plots": ("plot_front", "plot_convergence", "plot_gantt"),
    "Errors": ("InputError", "BackendError", "Interrupted"),
}
MADE_BY_USERS = ("Instance", "Engine")  # the other classes are only ever returned


def signature(name: str, parameters: griffe.Parameters, returns: object) -> str:
    """The types as the source writes them, and the defaults as values, not as constants' names."""
    lines, actual = [], inspect.signature(attrgetter(name)(gpu_dpa)).parameters
    for each in parameters:
        if each.kind is griffe.ParameterKind.keyword_only and not any(x[0] == "*" for x in lines):
            lines.append("*")
        if each.kind is griffe.ParameterKind.var_positional:
            lines.append(f"*{each.name}: {each.annotation}")
        elif each.name != "self":
            default = "" if each.default is None else f" = {actual[each.name].default!r}"
            lines.append(f"{each.name}: {each.annotation}{default}")
    inside = ", ".join(lines)
    if len(inside) > 60:
        inside = "".join(f"\n    {line}," for line in lines) + "\n"
    return f"```py\n{name}({inside}){f' -> {returns}' if returns else ''}\n```"


def prose(thing: griffe.Object) -> Iterator[str]:
    for section in thing.docstring.parse("google", warnings=False) if thing.docstring else ():
        if isinstance(section, griffe.DocstringSectionText):
            yield re.sub(r"(?s)(>>>.*)", r"```pycon\n\1\n```", section.value)
        elif isinstance(section, griffe.DocstringSectionRaises):
            yield from (f"Raises `{e.annotation}` {e.description}" for e in section.value)
        else:
            yield table("Argument", {each.name: each.description for each in section.value})


def table(heading: str, meanings: dict[str, str]) -> str:
    rows = (f"| `{name}` | {' '.join(text.split())} |" for name, text in meanings.items())
    return "\n".join([f"| {heading} | Meaning |", "|---|---|", *rows])


def entry(name: str, thing: griffe.Object) -> Iterator[str]:
    yield f"### `{name}`"
    if isinstance(thing, griffe.Function):
        yield signature(name, thing.parameters, thing.returns)
    elif name in MADE_BY_USERS:
        yield signature(name, thing["__init__"].parameters, None)
    yield from prose(thing)
    members = [each for each in thing.members.values() if not each.name.startswith("_")]
    attributes = {each.name: " ".join(prose(each)) for each in members if each.is_attribute}
    if attributes and isinstance(thing, griffe.Class):
        assert all(attributes.values()), f"an attribute of {name} has no docstring"
        yield table("Attribute", attributes)
    for method in (each for each in members if each.is_function):
        yield from entry(f"{name}.{method.name}", method)


def page() -> Iterator[str]:
    package = griffe.load("gpu_dpa", search_paths=[Path(__file__).parents[1]])
    listed = {name for names in TOPICS.values() for name in names}
    assert listed | {"__version__"} == set(package.exports), "TOPICS must list every public name"
    yield OPENING
    for topic, names in TOPICS.items():
        yield f"## {topic}"
        for name in names:
            yield from entry(name, package[name].final_target)


if __name__ == "__main__":
    sys.stdout.write("\n\n".join(page()) + "\n")
