"""The engine's operations on both back ends, held to the definitions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_dpa
from gpu_dpa.algorithms.start import STARTS
from gpu_dpa.diagnostics import comparison
from gpu_dpa.engine.engine import MOVES, engine_on
from gpu_dpa.engine.user_algorithm import UserAlgorithm
from gpu_dpa.interchange import on_host
from gpu_dpa.steps.arrays import Rule
from tests.simgpu import Order
from tests.support import reference
from tests.support.shops import random_schedules, random_shop, seeds, shops_with_rules, with_rules

pytestmark = pytest.mark.usefixtures("all_switches")
SHOP = random_shop(12, 4, 3)


def genes_of(population):
    return [
        on_host(each).copy() for each in (population.order, population.factory, population.speed)
    ]


def rows_of(population):
    return list(zip(*(each.tolist() for each in genes_of(population)), strict=True))


def opened(backend, shop=SHOP, size=8, seed=1):
    engine = engine_on(shop, backend, seed)
    return engine, engine.population(*random_schedules(shop, size, seed))


def changed_kinds(before, after):
    return [
        (old != new).reshape(len(old), -1).any(axis=1)
        for old, new in zip(before, after, strict=True)
    ]


@pytest.mark.thread_orders(Order.LOCKSTEP, *list(Order)[1:])
@pytest.mark.parametrize("rules", [(), list(~Rule.UNBUFFERED)], ids=["plain", "rules"])
def test_every_step_gives_the_same_bits_on_both_back_ends(cuda, rules):
    sizes = comparison.CheckSize((2, 5, 3), 9), comparison.CheckSize((3, 40, 34), 4)
    compared = comparison.compare("engine", cuda, sizes, rules)
    assert compared - {"Evaluate"} == {each.__name__ for each in UserAlgorithm.step_types}


def test_threads_change_no_bit(two_threads):
    assert "CrossPairs" in comparison.compare(
        "engine", two_threads, comparison.FULL[:4], list(~Rule.UNBUFFERED)
    )


@given(shop=shops_with_rules(), seed=seeds)
def test_a_population_keeps_its_arrays_and_has_their_true_objectives(backend, shop, seed):
    engine, population = opened(backend, shop, 3, seed)
    given_genes = random_schedules(shop, 3, seed)
    assert all(map(np.array_equal, genes_of(population), given_genes))
    true = [reference.objectives_of(shop, *row) for row in zip(*given_genes, strict=True)]
    assert on_host(population.objectives) == pytest.approx(np.array(true, float), rel=1e-12)
    late = [
        reference.tardiness(shop, reference.sequences_of(shop, *row[:2]), row[2])
        for row in zip(*given_genes, strict=True)
    ]
    assert on_host(population.tardiness) == pytest.approx(np.array(late, float), rel=1e-12)
    assert engine.evaluations == 3


@pytest.mark.parametrize("rule", STARTS)
def test_each_start_is_the_built_in_one(backend, rule):
    shop = with_rules(SHOP, ["setup_times", "has_speed", "eligible"])
    result = gpu_dpa.make_result(shop, *genes_of(engine_on(shop, backend, 5).start(8, rule)))
    options = {"population": 8, "generations": 0, "seed": 5, "parameters": {"start": rule}}
    built_in = gpu_dpa.solve(shop, algorithm="nsga2", backend="cpu", **options)
    assert result.objectives.tolist() == built_in.objectives.tolist()


@given(shop=shops_with_rules(jobs=6, machines=4), seed=seeds)
def test_completions_slack_and_critical_operations(backend, shop, seed):
    engine, population = opened(backend, shop, 2, seed)
    times = [on_host(each) for each in engine.timing(population)]
    for (order, factory, speed), completion, slack, critical in zip(
        rows_of(population), *times, strict=True
    ):
        sequences = reference.sequences_of(shop, order, factory)
        tables = [reference.timetable(shop, f, jobs, speed) for f, jobs in enumerate(sequences)]
        makespan = max(map(reference.finish, tables))
        assert np.isfinite(slack).sum() == sum(map(len, tables))
        assert (critical == (slack == 0)).all()
        for home, table in enumerate(tables):
            assert all(
                completion[job, -1]
                == pytest.approx(float(max(end for (j, _), (_, end) in table.items() if j == job)))
                for job in sequences[home]
            )
            for operation, (_, end) in table.items():
                # With a delay longer than any slack, the longest path goes through the operation.
                delay = makespan + 1
                late = reference.timetable(shop, home, sequences[home], speed, operation, delay)
                assert completion[operation] == pytest.approx(float(end))
                assert slack[operation] == pytest.approx(
                    float(makespan + delay - reference.finish(late))
                )
    assert engine.evaluations == 0


def check_prices_and_insertion(backend, shop, seed, absent_count):
    rng, (engine, population) = np.random.default_rng(seed), opened(backend, shop, 2, seed)
    jobs, absent = rng.integers(shop.jobs, size=2), rng.integers(shop.jobs, size=(2, absent_count))
    prices, places, wanted = (
        on_host(engine.insertion_prices(population, jobs, absent=absent)),
        [],
        [],
    )
    for row, (order, factory, _) in enumerate(rows_of(population)):
        job = int(jobs[row])
        rest = reference.sequences_of(
            shop, [j for j in order if j not in (job, *absent[row])], factory
        )
        for home, sequence in enumerate(rest):
            true = [math.inf] * shop.jobs
            if shop.eligible is None or shop.eligible[home, job]:
                moved = engine.take(population, [row])
                engine.insert(moved, job, home, 0)  # which gives it the speeds that it has there
                [(_, _, speed)] = rows_of(moved)
                for position in range(len(sequence) + 1):
                    trial = [*sequence[:position], job, *sequence[position:]]
                    true[position] = float(
                        reference.finish(reference.timetable(shop, home, trial, speed))
                    )
            assert prices[row, home].tolist() == pytest.approx(true)
        home, position = rng.choice(np.argwhere(np.isfinite(prices[row])))
        rest[home].insert(position, job)
        places.append((home, position))
        wanted.append(rest)

    engine.insert(population, jobs, *np.array(places).T, absent=absent)
    for row, (order, factory, _) in enumerate(rows_of(population)):
        present = [job for job in order if job == jobs[row] or job not in absent[row]]
        assert reference.sequences_of(shop, present, factory) == wanted[row]
        assert sorted(order) == list(range(shop.jobs))


@given(shop=shops_with_rules(), seed=seeds, absent_count=st.integers(0, 4))
def test_a_price_is_the_finish_that_the_insertion_gives(backend, shop, seed, absent_count):
    check_prices_and_insertion(backend, shop, seed, absent_count)


def test_prices_of_more_positions_than_a_warp_has_lanes(backend):
    shop = with_rules(random_shop(70, 3, 1), ["release_dates", "skipped", "setup_times"])
    check_prices_and_insertion(backend, shop, seed=2, absent_count=2)


@given(
    points=st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=1, max_size=40),
    scale=st.sampled_from([1, 2.0**-200, 2.0**1019]),
)
def test_ranks_and_crowding_of_any_two_objectives(backend, points, scale):
    engine, population = opened(backend, size=len(points))
    objectives = np.array(points) * scale
    order, rank, crowding = map(on_host, engine.rank(population, objectives=objectives))
    fronts = reference.fronts(points)
    for row, point in enumerate(points):
        [(number, front)] = (each for each in enumerate(fronts) if point in each[1])
        true = (
            (number, reference.crowding(front)[point])
            if points.index(point) == row
            else (len(points), 0)
        )
        assert (rank[row], crowding[row]) == pytest.approx(true, abs=1e-8)
    assert order.tolist() == sorted(range(len(points)), key=lambda row: (rank[row], -crowding[row]))
    kept = engine.survivors(population, size=5, objectives=objectives)
    assert rows_of(kept) == rows_of(engine.take(population, order[:5]))


def test_infinite_objectives_are_the_best_and_the_worst(backend):
    engine, population = opened(backend, size=4)
    objectives = [[1, 1], [np.inf, np.inf], [-np.inf, -np.inf], [2, 2]]
    assert on_host(engine.rank(population, objectives=objectives).rank).tolist() == [1, 3, 0, 2]


def test_survivors_of_several_populations_are_the_best_of_them_all(backend):
    engine = engine_on(SHOP, backend, 1)
    parts = [engine.start(size) for size in (5, 9, 2, 7)]
    kept, everyone = engine.survivors(*parts, size=6), engine.join(*parts)
    assert rows_of(everyone) == [row for part in parts for row in rows_of(part)]
    best = on_host(engine.rank(everyone, objectives=everyone.objectives).order)[:6]
    assert rows_of(kept) == [rows_of(everyone)[row] for row in best]
    assert on_host(kept.objectives).tolist() == on_host(everyone.objectives)[best].tolist()
    assert (len(engine.survivors(*parts, size=99)), engine.evaluations) == (23, 23)


@pytest.mark.parametrize("entrants", [1, 2])
def test_a_tournament_prefers_better_rows_by_the_right_odds(backend, entrants):
    engine, population = opened(backend, size=4)
    odds = {1: [1 / 4] * 4, 2: [3 / 6, 2 / 6, 1 / 6, 0]}[entrants]
    best_first = on_host(engine.rank(population).order)
    for rows, fitness, order in (
        (population, None, best_first),
        (population, [3, 0, 1.5, -1], [3, 1, 2, 0]),
        (engine.survivors(population, size=4), None, range(4)),
    ):
        winners = on_host(engine.tournament(rows, 4000, entrants=entrants, fitness=fitness))
        assert np.bincount(winners, minlength=4)[order] / 4000 == pytest.approx(odds, abs=0.03)


def test_random_numbers_are_uniform_and_new_at_each_call(backend):
    engine = engine_on(SHOP, backend, 1)
    first, second = (on_host(engine.random((50, 100))) for _ in range(2))
    assert np.histogram(first, 5, (0, 1))[0] == pytest.approx([1000] * 5, abs=100)
    assert not np.intersect1d(first, second).size
    assert on_host(engine_on(SHOP, backend, 1).random(5000)).tolist() == first.ravel().tolist()


@pytest.mark.parametrize("kind", range(3))
def test_operators_change_only_the_genes_and_rows_that_are_named(backend, kind):
    engine, parents = opened(backend, random_shop(40, 4, 3), size=8)
    engine.evaluate(parents)
    name, where, pairs = (
        ("order", "factory", "speed")[kind],
        np.arange(8) % 4 < 2,
        np.arange(8)[::-1],
    )
    mutants = engine.take(parents, pairs)
    engine.mutate(mutants, genes=name, where=where)
    children = engine.crossover(parents, pairs.reshape(4, 2), genes=[name], where=where[::2])
    before = [genes[pairs] for genes in genes_of(parents)]
    for population in (mutants, children):
        changed = changed_kinds(before, genes_of(population))
        assert [each.tolist() for each in changed] == [
            (where & (k == kind)).tolist() for k in range(3)
        ]
        true = gpu_dpa.evaluate(engine.instance, *genes_of(population), backend="cpu")
        assert on_host(population.objectives).tolist() == true.tolist()
    assert engine.evaluations == 8 + 4 + 4


@pytest.mark.parametrize("operator", ["mutate", "local_search", "adjust_speeds", "crossover"])
def test_a_rate_is_the_share_of_rows_that_need_a_new_evaluation(backend, operator):
    engine, population = opened(backend, random_shop(3, 2, 2), size=600)
    engine.evaluate(population)
    pairs = [np.arange(600).reshape(-1, 2)] * (operator == "crossover")
    engine.evaluate(getattr(engine, operator)(population, *pairs, rate=0.25) or population)
    assert engine.evaluations - 600 == pytest.approx(150, abs=45)


def test_changes_add_up_until_the_rows_are_evaluated(backend):
    engine, population = opened(backend)
    engine.evaluate(population)
    engine.mutate(population, where=np.arange(8) < 2)
    engine.local_search(population, where=np.isin(np.arange(8), [1, 5]))
    engine.evaluate(engine.join(engine.take(population, [0, 1, 2, 5, 5]), engine.start(1)))
    assert engine.evaluations == 8 + 4 + 1


@pytest.mark.parametrize("is_scored", [False, True])
def test_each_local_search_works_in_the_factory_that_ends_last(backend, is_scored):
    engine, population = opened(backend, size=16)
    before, critical = genes_of(population), on_host(engine.timing(population).critical)
    if is_scored:
        engine.evaluate(population)
    engine.local_search(population, np.arange(16) % 4)
    after = genes_of(population)
    moved, transferred, sped_up = changed_kinds(before, after)
    assert (moved[0::4].all(), moved[1::4].all(), moved[3::4].any()) == (True, True, False)
    assert (transferred.tolist(), sped_up.tolist()) == ([0, 0, 1, 0] * 4, [0, 0, 0, 1] * 4)
    assert critical[before[2] != after[2]].all()
    assert critical.any(axis=2)[before[1] != after[1]].all()
    for number, name in enumerate(MOVES):
        other, again = opened(backend, size=16)
        other.local_search(again, name)
        assert rows_of(again)[number::4] == rows_of(population)[number::4]


def test_adjusting_speeds_saves_energy_and_never_time(backend):
    engine, population = opened(backend, gpu_dpa.read("20_5_2"))
    before = on_host(population.objectives)
    engine.adjust_speeds(population, slowing=1)
    after = on_host(population.objectives)
    assert (after[:, 0] <= before[:, 0]).all()
    assert (after[:, 1] < before[:, 1]).all()


@pytest.mark.parametrize("scale", [1, math.pi], ids=["exact", "rounded"])
def test_fitted_speeds_meet_each_rows_deadline_with_less_energy(backend, scale):
    shop = gpu_dpa.Instance(gpu_dpa.read("20_5_2").times * scale)
    engine, one = opened(backend, shop, size=1)
    [(order, factory, _)], [(makespan, energy)] = rows_of(one), on_host(one.objectives)
    population, deadlines = engine.take(one, [0] * 5), makespan * np.array([0, 0.6, 0.8, 1, np.inf])
    engine.fit_speeds(population, deadlines, sweeps=30)
    genes = genes_of(population)
    fitted = gpu_dpa.evaluate(shop, *genes, backend="cpu")
    fastest = gpu_dpa.evaluate(shop, *genes[:2], np.full_like(genes[2], 4), backend="cpu")[0, 0]
    assert fitted[0, 0] == pytest.approx(fastest, rel=0.02)
    assert (fitted[1:, 0] <= deadlines[1:]).all()
    assert (np.diff(fitted[:, 1]) < 0).all()
    assert fitted[3, 1] < 0.8 * energy
    for row in rows_of(population):
        assert reference.sequences_of(shop, *row[:2]) == reference.sequences_of(
            shop, order, factory
        )


def test_speeds_are_fitted_only_where_asked_and_to_one_deadline_from_the_device(backend):
    engine, population = opened(backend)
    before, where = genes_of(population), np.arange(8) % 3 == 0
    deadline = population.objectives[:, 0].max()
    engine.fit_speeds(population, deadline, where=where, sweeps=2)
    assert changed_kinds(before, genes_of(population))[2].tolist() == where.tolist()
    true = gpu_dpa.evaluate(SHOP, *genes_of(population), backend="cpu")
    assert (on_host(population.objectives).tolist(), engine.evaluations) == (true.tolist(), 8 + 3)
    engine.mutate(population, rate=deadline / deadline)
    assert (true != on_host(population.objectives)).any(axis=1).all()
