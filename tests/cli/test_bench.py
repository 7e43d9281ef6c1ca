"""`gpu-dpa bench`. Times come from a fake clock or from crafted files."""

import json
import re
from datetime import UTC, datetime
from itertools import cycle
from pathlib import Path
from unittest import mock

import pytest

import gpu_dpa
from gpu_dpa.algorithms.dpa import Dpa
from gpu_dpa.backends.cpu.backend import CpuBackend
from gpu_dpa.diagnostics import sampling
from gpu_dpa.formats import bench_json
from gpu_dpa.run.memory import TooLargeError
from tests.support.command import ROOT, run

SAMPLES = ROOT / "tests/samples"
TICK = 2**-10  # seconds, which add up without rounding

pytestmark = pytest.mark.usefixtures("here")


class Clock:
    """A call of the decoder takes one tick, and generation `g` of dpa takes `g`, times `pace`."""

    def __init__(self):
        self.pace, self.readings, self.generations = 1, 0, []

    def seconds_for(self, work):
        before, self.readings = len(self.generations), self.readings + 1
        work()
        return (sum(self.generations[before:]) or 1) * TICK * self.pace


@pytest.fixture
def clock(monkeypatch):
    clock, advance = Clock(), Dpa.advance

    def counted(self, generation, progress):
        clock.generations.append(generation)
        advance(self, generation, progress)

    monkeypatch.setattr(Dpa, "advance", counted)
    monkeypatch.setattr(CpuBackend, "seconds_for", clock.seconds_for)
    return clock


def bench(*arguments, instances=("20_5_2",), threads=1):
    """So little time is allowed that the decoder is called once in a sample."""
    usual = "--backend", "cpu", "--threads", threads, "--population", 8, "--seconds", 0.001
    return run("bench", *instances, *usual, *arguments)


def stored(name="bench.json"):
    return json.loads(Path(name).read_text())


def generate(name, seed):
    Path(name).parent.mkdir(exist_ok=True)
    run("generate", "--jobs", 4, "--machines", 2, "--factories", 2, "--seed", seed, "-o", "s.json")
    Path(name).write_text(json.dumps(stored("s.json") | {"name": "shop"}))


def lines(text):
    return [re.split(r"  +", line.strip()) for line in text.splitlines()]


def test_every_back_end_is_measured_and_the_machine_is_named(cuda, monkeypatch):
    import cupy

    event_timing = mock.Mock(wraps=cupy.cuda.get_elapsed_time)
    monkeypatch.setattr(cupy.cuda, "get_elapsed_time", event_timing)
    sizes = "--population", 4, "--population", 8
    done = run("bench", "20_5_2", *sizes, "--generations", 1, "--samples", 5, "--seconds", 0.01)
    rows, machine = stored()["measurements"], stored()["machine"]
    assert len(done.stdout.splitlines()) == 5
    assert event_timing.called
    assert [(row["backend"], row["population"]) for row in rows] == [
        (backend, population) for backend in ("cuda", "cpu") for population in (4, 8)
    ]
    assert rows[0]["decodes_per_second"] * rows[0]["nanoseconds_per_operation"] == pytest.approx(
        1e7
    )
    assert f"CUDA, {machine['gpu']}" == cuda.description
    assert {"cpu", "cores", "numba", "cupy", "cuda_driver", "gpu_dpa"} < set(machine)
    assert len(bench_json.read(Path("bench.json")).rows) == 4


def test_all_back_ends_time_the_same_generations_of_dpa_plus_and_count_evaluations(cuda):
    generate("shop.json", seed=1)
    done = run("bench", "shop.json", "--algorithm", "dpa-plus", "--population", 9, "--samples", 5)
    on_gpu, on_cpu = stored()["measurements"]
    assert on_gpu["generations"] == on_cpu["generations"]
    assert "At 9, cuda runs" in done.stderr

    def evaluations(generations):
        options = {"backend": "cpu", "population": 9, "seed": 1, "generations": generations}
        return gpu_dpa.solve(gpu_dpa.read("shop.json"), **options).evaluations

    for row in (on_gpu, on_cpu):
        counted = row["evaluations_per_second"] * row["generation_seconds"] * row["generations"]
        assert row["evaluations"] == evaluations(1 + row["generations"]) - evaluations(1)
        assert counted == pytest.approx(row["evaluations"])


def test_each_sample_repeats_the_same_generations(clock):
    began = datetime.now(UTC).replace(microsecond=0)
    done = bench("--generations", 3, "--samples", 6)
    [row] = stored()["measurements"]
    assert clock.generations == [1, 2] + [1, 2, 3, 4] * 6  # a pilot run, and then the samples
    assert row["samples"] == {"decoding_seconds": [TICK] * 6, "generation_seconds": [3 * TICK] * 6}
    assert row["spread"] == {"decoding_seconds": 0, "generation_seconds": 0}
    assert row["decodes_per_second"] == 8 * 1024
    assert row["nanoseconds_per_operation"] == 1e9 * TICK / 800
    assert lines(done.stdout)[1][:5] == ["cpu x1", "8", "8,192", "1220.703", "2.930"]
    assert began <= datetime.fromisoformat(stored()["date"]) <= datetime.now(UTC)


def test_the_seconds_choose_the_generations(clock):
    bench("--seconds", 8 * 14 * TICK / 0.75)  # generations 2 to 5 take 14 ticks
    assert stored()["measurements"][0]["generations"] == 4


def test_a_file_keeps_the_keys_of_version_1(clock):
    bench()
    old, new = stored(SAMPLES / "bench-1.json"), stored()
    assert (new["format_version"], set(old) < set(new)) == (2, True)
    assert old["instance"].items() < new["instance"].items()
    assert set(old["machine"]) < set(new["machine"])
    assert set(old["measurements"][0]) < set(new["measurements"][0])


def test_several_instances_and_thread_counts_are_each_timed_once(clock):
    repeats = "--threads", 1, "--population", 8
    done = bench("--threads", 2, *repeats, instances=("20_5_2", "20_10_3", "20_5_2"))
    expected = [(name, threads) for name in ("20_5_2", "20_10_3") for threads in (1, 2)]
    assert [(row["instance"], row["threads"]) for row in stored()["measurements"]] == expected
    assert [line[:2] for line in lines(done.stdout)[1:]] == [[n, f"cpu x{t}"] for n, t in expected]
    assert [each["machines"] for each in stored()["instances"]] == [5, 10]
    assert "instance" not in stored()


def test_two_problems_cannot_share_a_name(clock):
    generate("a/shop.json", seed=1)
    generate("b/shop.json", seed=2)
    done = bench(instances=("a/shop.json", "b/shop.json"))
    assert (done.returncode, clock.readings) == (2, 0)
    assert "a/shop.json and b/shop.json differ, but both are named 'shop'" in done.stderr


def test_few_generations_get_a_warning_and_its_advice_works(clock):
    clock.pace = 1024
    said = bench("--generations", 2).stderr
    assert "20_5_2 on cpu x1 at population 8: 2 in each sample" in said
    assert "pass --generations 10 or more. That times these rows for about 200 s." in said
    assert "Warning" not in bench("--generations", 10).stderr


@pytest.fixture
def room_for_eight(monkeypatch):
    def started(instance, algorithm, population, backend, real=sampling.started):
        if population > 8:
            raise TooLargeError("it does not fit")
        return real(instance, algorithm, population, backend)

    monkeypatch.setattr(sampling, "started", started)


def test_a_row_that_does_not_fit_is_left_out(clock, room_for_eight):
    done = bench("--population", 9)
    assert "Left out 20_5_2 on cpu x1 at population 9: it does not fit" in done.stderr
    assert [row["population"] for row in stored()["measurements"]] == [8]


def gate(*arguments, **options):
    return bench("--against", "old.json", "--fail-over", "10%", *arguments, **options)


@pytest.fixture
def baseline(clock):
    """old.json, in which decoding takes one tick and a generation takes three."""
    bench("--generations", 3, "-o", "old.json")
    clock.readings, clock.generations = 0, []
    return Path("old.json")


def rewrite(path, **changes):
    """Change the first row. A factor scales the samples of the time that it is named after."""
    old = bench_json.read(path)
    key, row = next(iter(old.rows.items()))
    samples = (
        tuple(time * factor for time, factor in zip(times, cycle(changes.pop(name, [1]))))
        for name, times in zip(("decoding", "generation"), row.samples, strict=True)
    )
    row = row._replace(samples=bench_json.Samples(*samples))._replace(**changes)
    path.write_text(bench_json.to_text(old._replace(rows=old.rows | {key: row})))


def test_the_gate_repeats_the_generations_of_the_baseline_and_passes(baseline, clock):
    done = gate()
    assert (done.returncode, clock.generations) == (0, [1, 2] + [1, 2, 3, 4] * 8)
    assert lines(done.stdout)[-1] == ["cpu x1", "8", "generation", *["+0.0%"] * 3, "ok"]
    assert "Passed" in done.stderr
    assert "To mend it: write a new baseline with --generations 10" in done.stderr
    assert done.stderr.count("Warning") == 1


@pytest.mark.parametrize("figure", ["decoding", "generation"])
def test_the_gate_fails_on_either_figure_and_still_saves(baseline, figure):
    rewrite(baseline, **{figure: [0.8]})
    before, done = baseline.read_bytes(), gate()
    assert (done.returncode, done.stderr.count("Failed"), "Passed" in done.stderr) == (1, 1, False)
    assert (
        f"{figure} time of 20_5_2 on cpu x1 at population 8 rose by at least 25.0%" in done.stderr
    )
    assert (baseline.read_bytes(), len(stored()["measurements"])) == (before, 1)
    assert gate("--fail-over", "25 %").returncode == 0
    assert gate("--fail-over", "24.9%").returncode == 1


def test_a_noisy_baseline_passes_with_a_warning(baseline):
    rewrite(baseline, generation=[0.6, 0.8, 0.8, 1.1])
    done = gate()
    assert lines(done.stdout)[-1][3:] == ["+25.0%", "-9.1%", "+66.7%", "unclear"]
    assert (done.returncode, "1 of 2 figures are too noisy" in done.stderr) == (0, True)


def test_without_a_limit_a_comparison_only_reports(baseline, clock):
    clock.pace = 2
    done = bench("--against", baseline)
    assert (done.returncode, lines(done.stdout)[-1][3:]) == (0, ["+100.0%"] * 3)


@pytest.mark.parametrize(("pace", "status"), [(1e-6, 0), (1, 1)])
def test_version_1_is_a_baseline(clock, pace, status):
    clock.pace = pace
    done = gate("--against", SAMPLES / "bench-1.json", "--population", 100, "--samples", 5)
    assert (done.returncode, stored()["measurements"][1]["generations"]) == (status, 200)
    assert "version 1 file, which has no samples" in done.stderr
    assert "rows of the baseline: 20_5_2 on cpu x1 at population 1,000." in done.stderr
    assert "not compared: 20_5_2 on cpu x1 at population 8." in done.stderr


@pytest.mark.parametrize("cpu", ["Z80", ""])
def test_another_machine_and_another_search_get_warnings(baseline, cpu):
    rewrite(baseline, evaluations=1)
    document = stored(baseline)
    document["machine"]["cpu"] = cpu
    baseline.write_text(json.dumps(document))
    said = gate().stderr
    assert f"the baseline's machine has cpu {cpu!r}" in said
    assert "made 1 evaluations in the baseline" in said


def test_a_row_of_the_baseline_that_no_longer_fits_fails(clock, request):
    run("bench", "20_5_2", "--backend", "cpu", "--threads", 1, "--population", 9, "-o", "old.json")
    request.getfixturevalue("room_for_eight")
    done = gate("--population", 9)
    assert done.returncode == 1
    assert "population 9 is in the baseline, but does not fit in memory now" in done.stderr


def assert_refused(done, clock, message):
    assert (done.returncode, done.stdout, clock.readings) == (2, "", 0)
    assert message in done.stderr
    assert not Path("bench.json").exists()


@pytest.mark.parametrize("output", ["old.json", "link.json"])
def test_the_baseline_is_never_overwritten(baseline, clock, output):
    Path("link.json").symlink_to(baseline)
    before = baseline.read_bytes()
    assert_refused(gate("-o", output), clock, "it is the baseline of --against")
    assert baseline.read_bytes() == before


@pytest.mark.parametrize("text", ["10", "0.1", "-5%", "nan%", "inf%", "ten%", "1,000%", "%", ""])
def test_a_bad_percentage_is_refused(baseline, clock, text):
    assert_refused(gate("--fail-over", text), clock, f"such as 10% or 2.5%, not {text!r}")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--fail-over", "10%"), "add --against FILE"),
        (("--against", "none.json"), "none.json: no such file"),
        (("--against", SAMPLES / "result-1.json"), "this is not a file of timings"),
        (("--against", SAMPLES / "bench-2.json"), "are 100, and those of this call are 8: pass"),
        (("--against", "old.json", "--algorithm", "nsga2"), "pass --algorithm dpa"),
        (("--against", "old.json", "--generations", 4), "old.json: it times 3 generations"),
        (("--samples", 4), "samples must be from 5 to 100"),
        (("--generations", 0), "generations must be from 1"),
        (("--threads", 0), "threads must be from 1"),
    ],
)
def test_bad_input_is_refused_before_any_timing(baseline, clock, arguments, message):
    assert_refused(bench(*arguments), clock, message)


def test_nothing_comparable_is_refused_with_the_cause(baseline, clock):
    assert_refused(gate(threads=2), clock, "thread counts are 1, and those of this call are 2")
    assert_refused(gate(instances=["20_10_3"]), clock, "its instances are 20_5_2, and those")
    baseline.write_text(baseline.read_text().replace('"backend": "cpu"', '"backend": "cuda"'))
    assert_refused(gate(), clock, "its back ends are cuda, and those of this call are cpu")


def test_another_problem_of_the_same_name_is_refused(clock):
    generate("shop.json", seed=1)
    bench("-o", "old.json", instances=["shop.json"])
    generate("shop.json", seed=2)
    clock.readings = 0
    assert_refused(gate(instances=["shop.json"]), clock, "'shop' is another problem")
