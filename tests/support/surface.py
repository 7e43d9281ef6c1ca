"""The public API and the commands' flags, as text. Running this module prints them."""

import dataclasses
import inspect

import typer

import gpu_dpa
from gpu_dpa.cli import app


def parameters(owner, function):
    """A line for each, with its place if it may be given by position, and its default."""
    listed = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(listed):
        where = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{owner}({parameter.name}{where}{default})"


def members(name, kind):
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    for member in sorted({*fields, *vars(kind)}):
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(getattr(kind, member, None)):
                yield from parameters(f"{name}.{member}", getattr(kind, member))


def surface():
    for name in gpu_dpa.__all__:
        thing = getattr(gpu_dpa, name)
        yield name
        if inspect.isclass(thing):
            yield f"{name} is a {thing.__base__.__name__}"
            yield from members(name, thing)
        if inspect.isfunction(thing) or thing is gpu_dpa.Instance:
            yield from parameters(name, thing)
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"gpu-dpa {name} {flag if flag.startswith('-') else '<argument>'}"


if __name__ == "__main__":
    print(*surface(), sep="\n")
