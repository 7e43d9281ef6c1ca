"""One name has one meaning, and the shop's rules stay where docs/design.md says that they are."""

import ast
import re
from collections import defaultdict

import pytest

from tests.support.command import ROOT


def sources(*folders):
    paths = (path for folder in folders for path in sorted((ROOT / folder).rglob("*")))
    return {
        path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
        for path in paths
        if path.suffix in (".py", ".cu", ".cuh")
    }


@pytest.mark.parametrize(
    ("folder", "pattern"),
    [
        ("gpu_dpa", r"^class ([A-Z]\w+)"),
        ("cpu_fallback", r"^class ([A-Z]\w+)"),
        ("cpu_fallback", r"^@(?:inline|helper|instruction.*)\ndef (\w+)"),
        ("kernels", r"^struct (?:alignas\(\d+\) )?(\w+)"),
        ("kernels", r"^DEVICE [^(]*?(\w+)\("),
    ],
)
def test_no_two_files_define_the_same_name(folder, pattern):
    homes = defaultdict(set)
    for path, text in sources(folder).items():
        for name in re.findall(pattern, text, re.MULTILINE):
            homes[name].add(path)
    assert len(homes) > 10
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def constants_in(path, text):
    """The name and the expression of each whole number that a file defines, as Python."""
    if path.endswith(".py"):
        for line in ast.parse(text).body:
            if isinstance(line, ast.Assign):
                names, values = (getattr(x, "elts", [x]) for x in (line.targets[0], line.value))
                if len(names) == len(values):
                    yield from zip(map(ast.unparse, names), map(ast.unparse, values), strict=True)
        return
    for listed in re.findall(r"^constexpr (?:int|i64) (.*?);", text, re.MULTILINE | re.DOTALL):
        yield from re.findall(r"(\w+) =\s+([^,]+)", re.sub(r"(?<=[\da-f])ll\b", "", listed))


def test_a_constant_has_one_value_on_the_host_and_on_both_back_ends():
    values, known = defaultdict(dict), {}
    files = sources("gpu_dpa/steps", "gpu_dpa/backends", "cpu_fallback", "kernels")
    for _ in range(2):  # a constant may be made of one from a later file
        for path, text in files.items():
            for name, expression in constants_in(path, text):
                words = set(re.findall(r"\b[A-Za-z_]\w*", expression))
                is_arithmetic = re.fullmatch(r"[-+*<() \w]+", expression)
                if name.isupper() and is_arithmetic and words <= set(known):
                    values[name][path] = known[name] = eval(expression, {}, known)
    assert len(values["SHARD"]) >= 3
    assert {name: each for name, each in values.items() if len(set(each.values())) > 1} == {}


@pytest.mark.parametrize("folder", ["cpu_fallback", "kernels"])
def test_only_the_shop_model_reads_the_idle_rule_and_the_powers(folder):
    reading = re.compile(r"tables\.(idle_to_makespan|(net|idle)_power\[)")
    [path] = (path for path, text in sources(folder).items() if reading.search(text))
    assert "/shop." in path


def test_only_the_walk_and_the_sweep_say_when_an_operation_starts():
    files = sources("cpu_fallback", "kernels")
    assert [path for path, text in files.items() if re.search(r"\bstart_time\(", text)] == [
        "cpu_fallback/common/walk.py",
        "cpu_fallback/plus/sweep.py",
        "kernels/common/unbuffered_walks.cuh",
        "kernels/common/walk.cuh",
        "kernels/plus/speed_rule.cuh",
    ]


def test_no_walkers_method_has_the_name_of_a_field():
    """With numba's public compiler, such a method would hide the field in every named tuple."""
    paths = [*(ROOT / "cpu_fallback").rglob("*.py"), *(ROOT / "gpu_dpa/steps").glob("*.py")]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    walkers = [each for each in classes if "with_methods" in map(ast.unparse, each.decorator_list)]
    methods = {x.name for each in walkers for x in each.body if isinstance(x, ast.FunctionDef)}
    fields = {x.target.id for each in classes for x in each.body if isinstance(x, ast.AnnAssign)}
    assert "leave" in methods
    assert methods & fields == set()
