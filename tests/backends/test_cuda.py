"""The CUDA back end's promises, apart from its answers."""

import importlib
import re
import shutil
from collections import Counter

import numpy as np
import pytest

import gpu_dpa
from gpu_dpa import steps
from gpu_dpa.backends.base import function_name
from gpu_dpa.backends.cpu.recipes import module_of
from gpu_dpa.backends.cpu.scratch import sizes_function
from gpu_dpa.backends.cuda import source
from gpu_dpa.backends.cuda.grid import STATIC_BYTES
from gpu_dpa.backends.cuda.source import OPTIONS, joined_source, kernel_folder, source_files
from gpu_dpa.diagnostics import comparison, selfcheck
from gpu_dpa.steps import arrays, engine, reordering, sums
from gpu_dpa.steps.arrays import Rule
from gpu_dpa.steps.builds import BUILDS
from tests.support import cubins
from tests.support.shops import Bench, random_shop
from tests.support.slow import slow_except

KERNEL_FILES = sorted(path.stem for path in source_files() if path.suffix == ".cu")
DECLARED = [
    value
    for module in (
        arrays,
        steps.common,
        steps.plus,
        steps.beam,
        steps.large,
        steps.rivals,
        engine,
        sums,
        reordering,
    )
    for value in vars(module).values()
    if hasattr(value, "_fields") and value.__module__ == module.__name__ and value is not steps.Work
]
STEPS = [declared for declared in DECLARED if hasattr(declared, "work")]
C_TYPES = {
    "u8": np.uint8,
    "int": np.int32,
    "u32": np.uint32,
    "i64": np.int64,
    "double": np.float64,
}


@pytest.mark.parametrize("architecture", slow_except([80], [75, 80, 89, 90, 120]))
@pytest.mark.parametrize("name", KERNEL_FILES)
def test_every_kernel_compiles_to_a_cubin(cuda, name, architecture):
    compiled = cubins.compile_kernel(name, architecture)
    assert compiled.cubin.startswith(b"\x7fELF")
    assert f".text.{name}".encode() in compiled.cubin
    kernels = cubins.kernels_in(joined_source(name), OPTIONS, architecture)
    assert [name for name, kernel in kernels.items() if kernel.spilled_bytes] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "build"),
    [
        (name, build)
        for build, rules in BUILDS.items()
        for name in (
            "breed",
            "decode",
            *(["rebuild_windows"] if arrays.DATES in rules else []),
            *(
                ["anneal_sums", "exchange_segments"]
                if Rule.UNBUFFERED in rules
                else ["explore", "refine"]
            ),
        )
        if rules
    ],
)
def test_no_register_is_spilled_in_a_build_with_shop_rules(cuda, name, build):
    text = source.with_switches(joined_source(name), BUILDS[build])
    kernels = cubins.kernels_in(text, OPTIONS, 80)
    assert kernels != cubins.kernels_in(joined_source(name), OPTIONS, 80)
    assert [name for name, kernel in kernels.items() if kernel.spilled_bytes] == []


@pytest.mark.parametrize(
    "name", ["decode", "dneh", "evaluate", "expand_beams", "explore", "refine"]
)
def test_a_kernels_own_variables_fit_beside_its_dynamic_shared_memory(cuda, name):
    kernels = cubins.kernels_in(joined_source(name), OPTIONS, 80)
    assert max(kernel.shared_bytes for kernel in kernels.values()) <= STATIC_BYTES


@pytest.mark.parametrize("architecture", [80, 90])
@pytest.mark.parametrize(("name", "threads"), [("decode", 128), ("refine", 256)])
def test_registers_leave_room_for_half_of_the_warps(cuda, name, threads, architecture):
    assert cubins.occupancy(cubins.compile_kernel(name, architecture), threads) >= 0.5


def test_every_kernel_file_is_a_step():
    assert sorted(map(function_name, STEPS)) == KERNEL_FILES


@pytest.mark.parametrize("name", KERNEL_FILES)
def test_twins_are_in_folders_of_the_same_name(name):
    assert (kernel_folder() / f"{module_of(name).replace('.', '/')}.cu").exists()


def test_a_gpu_is_checked_again_after_an_edit_to_any_source(tmp_path, monkeypatch):
    copied = shutil.copytree(kernel_folder(), tmp_path / "kernels")
    monkeypatch.setattr(source, "kernel_folder", lambda: copied)
    files = [path for path in copied.rglob("*") if path.is_file()]
    digests = {selfcheck._kernel_digest.__wrapped__()}
    for path in files:
        path.write_text(path.read_text() + "\n")
        digests.add(selfcheck._kernel_digest.__wrapped__())
    assert len(digests) == 1 + len(files) > len(KERNEL_FILES)


@pytest.mark.parametrize("declared", DECLARED, ids=lambda declared: declared.__name__)
def test_structs_and_kernels_match_their_declarations(cuda, declared):
    from gpu_dpa.backends.declarations import declared_fields

    source = re.sub(r"//.*|\bconst |__restrict__ ", "", "".join(map(joined_source, KERNEL_FILES)))
    if declared in STEPS:
        written = re.search(
            rf"(?:\n *|\) ){function_name(declared)}\((.*?)Batch batch", source, re.DOTALL
        )
    else:
        written = re.search(rf"struct {declared.__name__} {{(.*?)(DEVICE|}})", source, re.DOTALL)
    found = [
        (name, bool(pointer), C_TYPES.get(kind, kind))
        for kind, pointer, name in re.findall(r"(\w+)(\*?) (\w+)[,;]", written[1])
    ]
    assert found == [
        (name, field.kind is arrays.Array, field.dtype or field.kind.__name__)
        for name, field in zip(declared._fields, declared_fields(declared), strict=True)
    ]


@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.__name__)
def test_numba_functions_match_their_declarations(step):
    name = function_name(step)
    function = getattr(importlib.import_module(f"cpu_fallback.{module_of(name)}"), name)
    code, sizes = function.__code__, sizes_function(step)
    scratch = ["scratch"] if sizes else []
    assert function.__annotations__.get("scratch") is (sizes and sizes.__annotations__["return"])
    assert code.co_varnames[: code.co_argcount] == (*step._fields, "first", "last", *scratch)


@pytest.mark.parametrize("population", [20, 400])
def test_a_generation_has_one_decode_and_never_copies_or_waits(device, population):
    def count(generations):
        launches, calls = device.launches.copy(), device.calls.copy()
        options = {"population": population, "generations": generations, "seed": 1}
        gpu_dpa.solve(random_shop(4, 2, 2), algorithm="dpa", backend="cuda", **options)
        return device.launches - launches, device.calls - calls

    count(1)
    (few_launches, few_calls), (launches, calls) = count(2), count(9)
    assert launches["decode"] - few_launches["decode"] == 7
    assert calls["download"] > 0
    assert calls["wait"] > 0
    assert calls - few_calls == Counter()


@pytest.mark.parametrize("algorithm", ["dpa-plus", "nsga2", "moead", "spea2", "brce"])
def test_no_other_algorithm_copies_or_waits(device, algorithm):
    def calls(generations):
        before = device.calls.copy()
        options = {"population": 6, "generations": generations, "seed": 1, "front_size": 2}
        gpu_dpa.solve(random_shop(4, 2, 2), algorithm=algorithm, backend="cuda", **options)
        return device.calls - before

    calls(1)
    assert calls(18) == calls(6)


def test_arguments_of_the_wrong_type_never_reach_a_kernel(cuda):
    bench = Bench(cuda, random_shop(4, 2, 2), 6, seed=1)
    step = steps.Decode(bench.tables, bench.genes, bench.pool.scores, bench.slots)
    for change in (
        {"slots": bench.slots[::2]},
        {"slots": bench.slots.view(np.uint32)},
        {"slots": bench.slots.get()},
        {"genes": bench.pool.scores},
        {"genes": bench.genes._replace(stride=1.5)},
    ):
        with pytest.raises(TypeError, match="must be"):
            cuda.run(step._replace(**change))


def test_a_number_that_does_not_fit_never_reaches_a_kernel(cuda):
    bench = Bench(cuda, random_shop(4, 2, 2), 6, seed=1)
    genes = bench.genes._replace(stride=2**31)
    with pytest.raises(OverflowError, match=r"Decode\.genes must be smaller"):
        cuda.run(steps.Decode(bench.tables, genes, bench.pool.scores, bench.slots))


def test_steps_that_alternate_are_planned_once_each(cuda):
    bench = Bench(cuda, random_shop(4, 2, 2), 6, seed=1)

    def launches(count):
        slots = bench.slots[:count]
        return cuda.prepared(steps.Decode(bench.tables, bench.genes, bench.pool.scores, slots))

    few, many = launches(2), launches(5)
    assert few is not many
    assert launches(2) is few
    assert launches(5) is many


def test_evaluate_asks_for_the_properties_of_a_gpu_only_once(device):
    instance = random_shop(4, 2, 2)
    schedules = comparison.random_schedules(instance, 3)
    gpu_dpa.evaluate(instance, *schedules, backend="cuda")
    asked = device.calls["properties"]
    gpu_dpa.evaluate(instance, *schedules, backend="cuda")
    assert device.calls["properties"] == asked > 0
