"""The beam search: its steps on both back ends, and its part in `dpa-plus`."""

import csv
import itertools
from collections import Counter

import numpy as np
import pytest

import gpu_dpa
from bench.best_known import DISTRIBUTED, SMALL, TAILLARD, TUNING, VRF
from bench.records import makespan_of, read_records
from gpu_dpa import Instance, steps
from gpu_dpa.algorithms.plus import beam_plan, guides
from gpu_dpa.algorithms.plus.beam_plan import BeamBatch, BeamStage
from gpu_dpa.algorithms.plus.groups import identical_factories
from gpu_dpa.algorithms.plus.summary import summary_of
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends.cpu.backend import CpuBackend
from gpu_dpa.diagnostics.twins import Twins
from gpu_dpa.run.checkpoint_file import read_checkpoint
from gpu_dpa.run.search import complete_settings, prepare
from gpu_dpa.steps.fixed_point import to_fixed_point
from tests.conftest import SHARED
from tests.simgpu import Order
from tests.support.reference import assert_valid_front
from tests.support.twins import compare_steps, front_of

BEAM_STEPS = {"StartBeams", "ExpandBeams", "FinishBeams"}


def times_of(jobs, machines, kinds, seed=0):
    """A factory for each of `kinds`. Those of one kind are identical."""
    rng = np.random.default_rng([seed, jobs, machines])
    return rng.integers(0, 30, (max(kinds) + 1, jobs, machines))[list(kinds)]


def one_speed(times):
    return Instance(times, speeds=[1], idle_power=0)


def completions(times):
    """The last job's, on each machine."""
    free = np.zeros(times.shape[1])
    for row in times:
        free = row.cumsum() + np.maximum.accumulate(free - row.cumsum() + row)
    return free


class Run:
    """A run whose first explorer has a random schedule, on which a test runs single batches."""

    def __init__(self, instance, backend=None):
        self.times, self.backend = instance.times, backend or CpuBackend(threads=2)
        settings = complete_settings(Settings("dpa-plus", 1, 4, 1), instance, self.backend)
        self.algorithm = prepare(instance, settings, self.backend)
        self.search, self.genes = self.algorithm.beams, self.algorithm.pool.genes
        self.slot, rng = self.search.leaders.slots[0], np.random.default_rng(1)
        for slot in self.search.leaders.slots:
            self.genes.order[slot] = rng.permutation(instance.jobs)
            self.genes.factory[slot] = np.arange(instance.jobs) % instance.factories

    def batch(self, rivals=1, shards=2, depths=None):
        batch, last = BeamBatch(1, rivals, shards), self.search.shape.capacity
        stage = BeamStage(batch, range(depths or last + 1), depths is None)
        self.search.advance(self.algorithm.tables, self.algorithm.profiles, self.genes, stage)
        return self.search.beams(batch)

    def sequences(self):
        order, homes = self.genes.order[self.slot], self.genes.factory[self.slot]
        return [order[homes[order] == factory].tolist() for factory in range(len(self.times))]

    def finishes(self):
        return [
            completions(t[jobs])[-1] for t, jobs in zip(self.times, self.sequences(), strict=True)
        ]


@pytest.fixture
def any_size(monkeypatch):
    monkeypatch.setattr(beam_plan, "LEAST_JOBS", 1)
    monkeypatch.setattr(beam_plan, "memory_words", lambda *_: 2**22)


@pytest.mark.parametrize("seed", range(4))
def test_a_beam_that_keeps_every_node_finds_the_best_order(any_size, seed):
    run = Run(one_speed(times_of(6, 5, [0], seed)))
    run.batch(shards=700)
    orders = itertools.permutations(range(6))
    assert run.finishes() == [min(completions(run.times[0, list(order)])[-1] for order in orders)]


def test_jobs_move_only_among_identical_factories():
    run = Run(one_speed(times_of(52, 6, [0, 1, 0, 0])))
    before, finishes = run.sequences(), run.finishes()
    run.batch()
    after = run.sequences()
    assert sorted(itertools.chain(*after)) == list(range(52))
    assert [set(a) == set(b) for a, b in zip(after, before, strict=True)] == [0, 1, 0, 0]
    assert [len(jobs) for jobs in after] == [13] * 4
    assert all(np.less(run.finishes(), finishes))


def test_factories_are_identical_only_if_their_power_is_too():
    idle_power = np.ones((11, 2))
    idle_power[3] = 2
    tables = to_fixed_point(Instance(times_of(4, 2, [1] + [0] * 10), idle_power=idle_power)).tables
    assert identical_factories(summary_of(tables)) == [[0], [1, 2, 4, 5, 6], [7, 8, 9, 10], [3]]


def test_a_key_is_the_guide_of_the_manual():
    """For one factory, in plain floats. A child's key takes its weights from its parent."""
    jobs, machines, depth, spec = 30, 7, 9, guides.FOR_MAKESPAN[0]
    run = Run(one_speed(times_of(jobs, machines, [0])))
    beams = run.batch(shards=1, depths=depth + 1)
    pitch, unit = steps.padded(machines), run.search.groups.mean_duration[0]
    times = beams.durations[: jobs * pitch].reshape(jobs, pitch)[:, :machines].astype(float)
    place, left = (np.arange(machines) + 0.5) / machines, jobs - depth - 1
    hump = 4 * place * (1 - place)
    shape = spec.slope * (1 - 2 * place) + spec.arch * (1.5 * hump - 1)
    idle_weight, work_weight = (shape + spec.idle) / machines, (shape + spec.work) / machines

    def guide_at(depth, ends):
        left = jobs - depth - 1
        smoothing = spec.smoothing + spec.smoothing_at_first * max(1 - depth / machines, 0)
        smoothing = unit * (smoothing * left / (left + 8) + spec.smoothing_for_jobs * left / 100)
        placed = times[ends[0] + ends[1]].sum(axis=0)
        bounds = completions(times[ends[0]]) + completions(times[ends[1], ::-1])[::-1]
        powers = 2 ** ((bounds + times.sum(axis=0) - placed) / smoothing + spec.prior * hump)
        share = left / jobs
        decay = share - spec.convexity * share * (1 - share)
        return smoothing * np.log2(powers.sum()), powers / powers.sum(), decay

    def idle_and_work(rows):
        return (completions(rows) - rows.sum(axis=0)) @ idle_weight + rows.sum(axis=0) @ work_weight

    def likely_idle(rows, weights):
        return np.maximum(spec.safe_gap * unit - np.diff(completions(rows)), 0) @ weights[1:] / 2

    assert left > 5
    first = (depth % 2) * steps.CLASSES * steps.SHARD
    for offer in range(0, steps.CLASSES * steps.SHARD, 37):
        node, path = offer % steps.SHARD, []
        for earlier in range(depth, 0, -1):
            node, job = divmod(int(beams.trace[earlier * steps.SHARD + node]), 2**steps.JOB_BITS)
            path.insert(0, job)
        ends, child = (path[::2], path[1::2]), beams.children[first + offer]
        if beams.keys[first + offer] == 2**31 - 1:
            continue
        value, weights, decay = guide_at(depth, ends)
        front, back = times[ends[0]], times[ends[1], ::-1]
        longer = times[[*ends[1], child], ::-1]
        idle = completions(longer) - completions(back) - longer[-1]
        value += decay * (idle_and_work(front) + idle_and_work(longer)) + idle @ weights[::-1]
        value += likely_idle(front, weights + decay * idle_weight)
        value += likely_idle(longer, weights[::-1] + decay * idle_weight)
        assert beams.keys[first + offer] == pytest.approx(value, abs=unit / 50)


def test_a_beam_that_loses_is_narrowed_and_leaves_the_order_alone(monkeypatch):
    monkeypatch.setattr(guides, "MAKESPAN_TOLERANCE", -0.5)
    run = Run(one_speed(times_of(20, 4, [0])))
    before = run.sequences()
    assert [run.batch(shards=16).headers[2] for _ in range(5)] == [16, 8, 4, 2, 2]
    assert run.sequences() == before
    run.search.guides.tolerance[:] = steps.GUIDE_ONE
    assert [run.batch(shards=16).headers[2] for _ in range(4)] == [2, 4, 8, 16]


def test_the_winner_of_the_race_guides_the_next_beam():
    run = Run(one_speed(times_of(60, 15, [0, 0, 0])))
    beams = run.batch(rivals=run.search.guides.racing, shards=1)
    leaves = beams.keys[: beams.size * steps.CLASSES * steps.SHARD].reshape(beams.size, -1)
    makespans = leaves[:, : steps.SHARD].min(axis=1)
    assert makespans.argmin() > 0
    assert max(run.finishes()) * beams.durations.max() / run.times.max() == makespans.min()
    assert run.batch().headers[3] == makespans.argmin()


def test_a_factory_with_more_jobs_than_there_is_room_for_keeps_its_order():
    run = Run(one_speed(times_of(60, 4, [0, 1])))
    run.genes.factory[run.slot] = np.arange(60) < 10
    before = run.sequences()
    run.batch()
    assert [a == b for a, b in zip(run.sequences(), before, strict=True)] == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("times", "cuda"),
    [
        (times_of(33, 3, [0]), Order.SHUFFLED),
        (times_of(14, 35, [0]), Order.REVERSED),
        (times_of(21, 17, [0, 1, 0]), Order.SHUFFLED),
        (times_of(5, 2, [0] * 8), Order.FORWARD),
        (np.full((2, 18, 3), 7), Order.LOCKSTEP),
        (np.zeros((1, 4, 2)), Order.LOCKSTEP),
        (np.random.default_rng(1).lognormal(0, 4, (1, 16, 9)).repeat(2, axis=0), Order.LOCKSTEP),
    ],
    ids=["words", "machines", "groups", "few jobs", "ties", "zeros", "sizes"],
    indirect=["cuda"],
)
def test_each_step_agrees(cuda, any_size, times):
    run = Run(one_speed(times), Twins(cuda))
    run.batch(rivals=2, shards=1)
    run.batch(shards=3)
    assert run.backend.compared - {"CopyIndividuals"} == BEAM_STEPS


def test_a_run_with_beams_agrees_step_by_step(cuda):
    instance = Instance(times_of(12, 2, [0, 0]))
    assert compare_steps(cuda, instance, "dpa-plus", population=9, generations=4) > BEAM_STEPS


def test_beams_never_copy_or_wait(device):
    def count(generations):
        launches, calls = device.launches.copy(), device.calls.copy()
        options = {"population": 4, "generations": generations, "seed": 1}
        gpu_dpa.solve(one_speed(times_of(12, 2, [0])), backend="cuda", **options)
        return device.launches - launches, device.calls - calls

    count(3)
    (few_launches, few_calls), (launches, calls) = count(1), count(3)
    assert launches["finish_beams"] - few_launches["finish_beams"] == 2
    assert calls - few_calls == Counter()


def test_a_run_resumes_in_the_middle_of_a_beam(here):
    instance = one_speed(times_of(150, 10, [0, 0]))
    options = {"backend": "cpu", "population": 4, "generations": 60, "seed": 1}
    gpu_dpa.solve(instance, checkpoint="run.ckpt", callback=lambda _: True, **options)
    under_way = 0
    for _ in range(59):
        result = gpu_dpa.resume("run.ckpt", backend="cpu", callback=lambda _: True)
        under_way += read_checkpoint(here / "run.ckpt")[0].arrays["beams.memory"].size > 0
    assert 10 < under_way < 59
    assert front_of(result) == front_of(gpu_dpa.solve(instance, threads=1, **options))


def test_width_follows_the_population_and_the_round():
    def widths(population):
        instance, backend = one_speed(times_of(200, 20, [0])), CpuBackend()
        settings = complete_settings(Settings("dpa-plus", 1, population, 1), instance, backend)
        stages = itertools.islice(prepare(instance, settings, backend).plan, 800)
        last = (s.batch for s in stages if isinstance(s, BeamStage) and s.is_last)
        opening, *rounds = (batch.shards for batch in last if batch.rivals == 1)
        assert opening == 1
        return rounds

    narrow, wide = widths(16), widths(64)
    assert narrow == sorted(set(narrow))
    assert narrow[-1] > 8 * narrow[0]
    assert wide[0] >= 3 * narrow[0]


@pytest.mark.parametrize(("name", "best_known"), [("ta112", 26500), ("Ta105_2", 6170)])
def test_a_large_instance_soon_comes_near_its_best_known_makespan(name, best_known):
    result = gpu_dpa.solve(
        one_speed(gpu_dpa.read(name).times), backend="cpu", seed=1, generations=200
    )
    assert_valid_front(result)
    assert result.front[0].makespan < 1.005 * best_known


def test_every_kept_record_is_a_schedule_below_the_best_known_makespan():
    records = [record for record in read_records().values() if record.instance[0] != "V"]
    assert records
    for name, best_known, makespan, sequences in records:
        assert makespan_of(gpu_dpa.read(name).times, sequences) == makespan < best_known


def test_the_records_are_held_to_the_listed_values():
    lists = SMALL | DISTRIBUTED | TAILLARD | VRF | TUNING
    assert all(record.best_known == lists[name] for name, record in read_records().items())


@pytest.mark.shared
def test_the_listed_values_are_the_published_ones():
    published = {}
    for name in ("dpfsp_best_known", "taillard_seeds", "vrf_best_known"):
        for row in csv.DictReader((SHARED / f"public/{name}.csv").read_text().splitlines()):
            published[row["instance"]] = int(row.get("best_makespan") or row["best_known_makespan"])
    assert (SMALL | DISTRIBUTED | TAILLARD | VRF | TUNING).items() <= published.items()


@pytest.mark.shared
def test_the_kept_records_of_vrf_instances():
    records = [record for record in read_records().values() if record.instance[0] == "V"]
    assert records
    for name, best_known, makespan, sequences in records:
        times = gpu_dpa.read(SHARED / f"public/vrf/{name}_Gap.txt").times
        assert makespan_of(times, sequences) == makespan < best_known


def test_beams_save_energy(monkeypatch):
    def front():
        instance = Instance(times_of(200, 20, [0, 1]))
        return gpu_dpa.solve(instance, backend="cpu", seed=1, generations=150).objectives

    ours = front()
    monkeypatch.setattr(beam_plan, "LEAST_JOBS", 1000)
    theirs = front()
    assert (ours / theirs[:, None]).max(axis=2).min(axis=1).mean() < 0.997
