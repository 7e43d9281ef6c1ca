"""Bad arguments get an `InputError`, and no step ever indexes by one."""

import copy

import numpy as np
import pytest

import gpu_dpa
from gpu_dpa import InputError
from gpu_dpa.engine.engine import engine_on
from gpu_dpa.interchange import on_host
from tests.support.shops import random_schedules, random_shop

SHOP = random_shop(5, 3, 2)
FAR = 2**32  # which a cast to 32 bits would turn into a good index
IN_ARRAYS = {
    "entry 1 of the rows": lambda e, p, a: e.take(p, a([0, 4])),
    "entry 2 of the rows": lambda e, p, a: e.take(p, a([0, 1, FAR, -1])),
    "entry 3 of the rows": lambda e, p, a: e.crossover(p, a([[0, 1], [2, -1]])),
    "move for row 2": lambda e, p, a: e.local_search(p, a([0, 3, 4, 1])),
    "row 1, a job": lambda e, p, a: e.insertion_prices(p, a([0, 5, 0, 0])),
    "row 3, a job": lambda e, p, a: e.insert(p, 0, 0, 0, absent=a([[1], [1], [1], [FAR]])),
    "row 2, insert": lambda e, p, a: e.insert(p, 0, a([0, 1, 2, 0]), 0),
    "row 0, insert": lambda e, p, a: e.insert(p, 0, 0, a([5, 0, 0, 0])),
    "row 3, a fitness": lambda e, p, a: e.tournament(p, 1, fitness=a([1, 2, 3, np.nan])),
    "row 1, a fitness": lambda e, p, a: e.rank(p, objectives=a([[1, 2], [3, np.nan]] * 2)),
    "row 2, a fitness": lambda e, p, a: e.fit_speeds(p, a([1, 2, np.nan, 4]), sweeps=1),
}
AT_ONCE = {
    "did you mean 'dneh'": lambda e, p: e.start(4, "neh"),
    "size must be from 1": lambda e, p: e.start(0),
    "rate must be a number from 0 to 1": lambda e, p: e.mutate(p, rate=1.5),
    "rate must be a number from 0 to 1, not nan": lambda e, p: e.mutate(p, rate=np.nan),
    "did you mean 'speed'": lambda e, p: e.mutate(p, genes="speeds"),
    "at least one of order": lambda e, p: e.mutate(p, genes=[]),
    "where must hold booleans": lambda e, p: e.mutate(p, where=[0, 1, 2, 3]),
    r"where must have shape \(4,\)": lambda e, p: e.mutate(p, where=[True]),
    r"pairs must have shape \(any, 2\)": lambda e, p: e.crossover(p, [0, 1]),
    "rows must hold integers": lambda e, p: e.take(p, [0.0]),
    "number of rows must be from 1": lambda e, p: e.take(p, np.zeros(0, int)),
    "jobs must hold integers": lambda e, p: e.insertion_prices(p, 1.5),
    r"objectives must have shape \(8, 2\)": lambda e, p: e.rank(p, p, objectives=p.objectives),
    "in place returns nothing": lambda e, p: e.evaluate(e.mutate(p)),
    "at least one population": lambda e, p: e.survivors(size=3),
    "more than 1,073,741,824": lambda e, p: e.random((10**6, 10**6)),
    "another engine": lambda e, p: gpu_dpa.Engine(SHOP, backend="cpu").mutate(p),
    "cannot be pickled": lambda e, p: copy.copy(p),
}


@pytest.fixture
def engine(backend):
    return engine_on(SHOP, backend, 1)


def assert_sound(population):
    genes = map(on_host, (population.order, population.factory, population.speed))
    true = gpu_dpa.evaluate(SHOP, *genes, backend="cpu")
    assert on_host(population.objectives).tolist() == true.tolist()


@pytest.mark.parametrize("message", AT_ONCE)
def test_a_wrong_argument_is_named(engine, message):
    population = engine.start(4)
    with pytest.raises(InputError, match=message):
        AT_ONCE[message](engine, population)
    assert_sound(population)


@pytest.mark.parametrize("message", IN_ARRAYS)
def test_a_wrong_entry_of_a_host_array_is_reported_at_once(engine, message):
    population = engine.start(4)
    with pytest.raises(InputError, match=message):
        IN_ARRAYS[message](engine, population, np.array)
    assert_sound(population)


@pytest.mark.parametrize("message", IN_ARRAYS)
def test_a_wrong_entry_on_the_gpu_spoils_all_objectives_until_it_is_reported(cuda, message):
    engine = engine_on(SHOP, cuda, 1)
    population = engine.start(4)
    IN_ARRAYS[message](engine, population, engine.xp.array)
    assert np.isnan(population.objectives.get()).all()
    with pytest.raises(InputError, match=message):
        _ = engine.evaluations
    assert_sound(population)


@pytest.mark.parametrize(
    ("which", "value", "message"),
    [(0, 5, r"order\[2, 1\] is 5"), (1, 256, r"factory\[2, 1\] is 256"), (2, -1, "speed")],
)
def test_a_row_that_is_no_schedule_is_named(engine, which, value, message):
    genes = [each.astype(int) for each in random_schedules(SHOP, 4)]
    genes[which][2, 1] = value
    with pytest.raises(InputError, match=message):
        engine.population(*genes)
    with pytest.raises(InputError, match=f"{message}|row 2 of a population"):  # noqa: PT012
        engine.local_search(engine.population(*map(engine.xp.asarray, genes)))
        _ = engine.evaluations


def test_writing_to_a_populations_arrays_is_caught_before_a_step_reads_them(engine):
    population = engine.start(4)
    order = population.order
    engine.mutate(population)
    if engine.backend == "cpu":
        with pytest.raises(ValueError, match="read-only"):
            order[1] = 10**9
        order.flags.writeable = True
    order[1] = 10**9
    with pytest.raises(InputError, match=r"row 1 .* written to"):  # noqa: PT012
        engine.local_search(population)
        _ = engine.evaluations


def test_an_array_outlives_its_population(engine):
    order = engine.start(4).order
    before = order.tolist()
    assert all(engine.start(4).order.tolist() != before for _ in range(3))
    assert order.tolist() == before
