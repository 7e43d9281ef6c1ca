"""Instances and schedules to test with."""

import numpy as np
from hypothesis import strategies as st

from gpu_dpa import Instance, steps
from gpu_dpa.algorithms.pool import Pool
from gpu_dpa.instance import RULE_KEYS
from gpu_dpa.steps import levels
from gpu_dpa.steps.fixed_point import to_fixed_point

FINE_SPEEDS = (1, 1.3, 1.55, 1.75, 2.1)
UNBUFFERED_KEYS = ("blocking", "max_waits")
BUFFERED_KEYS = tuple(key for key in RULE_KEYS if key not in UNBUFFERED_KEYS)
seeds = st.integers(0, 2**32 - 1)


def random_shop(
    jobs, machines, factories, *, seed=0, speeds=(1, 2, 3, 4, 5), exact=True, **options
):
    """Some times are zero, and power differs by factory, machine and level."""
    rng = np.random.default_rng([seed, jobs, machines, factories])
    shape = factories, jobs, machines
    times = rng.integers(1, 30, shape) * (rng.random(shape) > 0.1)
    curve = np.ceil(2 * np.square(speeds))
    options.setdefault("idle_rule", ("gaps", "makespan")[rng.integers(2)])
    return Instance(
        times / 2 if exact else times * rng.random(shape),
        speeds=speeds,
        processing_power=curve + rng.integers(0, 6, (factories, machines, len(speeds))),
        idle_power=rng.integers(0, 9, (factories, machines)) / 2,
        **options,
    )


def shops(exact=True, jobs=9, machines=6, factories=4):
    return st.builds(
        random_shop,
        st.integers(1, jobs),
        st.integers(1, machines),
        st.integers(1, factories),
        seed=seeds,
        speeds=st.sampled_from([(1, 2, 3, 4, 5), FINE_SPEEDS, (2,), tuple(range(1, 11))]),
        exact=st.just(exact),
    )


def with_rules(instance, rules=BUFFERED_KEYS, *, seed=0, exact=True, tightness=1.0):
    """The instance with random data for these keys. With more tightness, due dates are sooner."""
    rng, (factories, jobs, machines) = np.random.default_rng(seed), instance.times.shape
    length = (jobs / factories + machines) * max(instance.times.mean(), 1) / instance.speeds.mean()

    def numbers(most, *shape):
        values = rng.random(shape) * most
        return np.round(values * 4) / 4 if exact else values

    def mask(chance, *shape):
        """True at least once along the last axis."""
        drawn = rng.random(shape)
        return (drawn < chance) | (drawn == drawn.min(axis=-1, keepdims=True))

    kinds = rng.choice([jobs, 3])
    release = numbers(length / 2, jobs) * (rng.random(jobs) < 0.4)
    due = release + numbers(4 * length / tightness, jobs) + np.ceil(2 * length / tightness)
    data = {
        "setup_times": {
            "setup_times": numbers(12, *[factories] * rng.integers(2), machines, kinds, kinds),
            "families": None if kinds == jobs else rng.integers(kinds, size=jobs),
            "setup_power": rng.choice([None, 1]) and rng.integers(0, 7, (factories, machines)),
        },
        "release_dates": {"release_dates": release},
        "due_dates": {"due_dates": np.where(rng.random(jobs) < 0.6, due, np.inf)},
        "skipped": {"skipped": ~mask(rng.choice([0.4, 0.8]), factories, jobs, machines)},
        "eligible": {"eligible": mask(0.6, jobs, factories).T},
        "has_speed": {"has_speed": mask(0.6, factories, machines, instance.levels)},
        "machine_ready": {
            "machine_ready": numbers(length / 2, *[factories] * rng.integers(2), machines)
        },
        "initial_families": {"initial_families": rng.integers(-1, kinds, (factories, machines))},
        "blocking": {"blocking": mask(rng.choice([0.4, 1]), factories, machines)},
        "max_waits": {
            "max_waits": np.where(
                mask(rng.choice([0.4, 1]), factories, machines),
                numbers(rng.choice([0, 8]), factories, machines),
                np.inf,
            )
        },
    }
    return Instance(**vars(instance) | {k: v for rule in rules for k, v in data[rule].items()})


def shops_with_rules(exact=True, unbuffered=False, **sizes):
    """Any mixture of the rules, with one or both of those for shops without buffers, or neither."""
    links = st.sampled_from([UNBUFFERED_KEYS, UNBUFFERED_KEYS[:1], UNBUFFERED_KEYS[1:]])

    def kept(left_out, more):
        return [*(key for key, out in zip(BUFFERED_KEYS, left_out, strict=True) if not out), *more]

    flags = st.lists(st.booleans(), min_size=len(BUFFERED_KEYS), max_size=len(BUFFERED_KEYS))
    return st.builds(
        with_rules,
        shops(exact, **sizes),
        st.builds(kept, flags, links if unbuffered else st.just(())),
        seed=seeds,
        exact=st.just(exact),
        tightness=st.sampled_from([1, 2, 8]),
    )


def random_schedules(instance, count, seed=0):
    rng = np.random.default_rng(seed)
    shape = count, instance.jobs, instance.machines
    order = rng.random(shape[:2]).argsort(axis=1).astype(np.int32)
    factory = rng.integers(0, instance.factories, shape[:2], dtype=np.uint8)
    speed = rng.integers(0, instance.levels, shape, dtype=np.uint8)
    if instance.eligible is not None:
        chances = rng.random((count, *instance.eligible.shape)) + instance.eligible
        factory = chances.argmax(axis=1).astype(np.uint8)
    if instance.has_speed is not None:
        speed = levels.from_search(instance, factory, speed)
    return order, factory, speed


class Bench:
    """A pool of random, decoded schedules on a back end, on which a test runs single steps."""

    def __init__(self, backend, instance, size, seed):
        self.backend = backend
        self.fixed = to_fixed_point(instance)
        self.tables = backend.upload_all(self.fixed.tables)
        self.pool = Pool(backend, self.tables, size)
        self.slots = backend.upload(np.arange(size, dtype=np.int32))
        self.draws = steps.Draws(seed, 1)
        order, factory, speed = random_schedules(instance, size, seed)
        padded = np.zeros((size, self.pool.genes.stride), np.uint8)
        padded[:, : self.tables.operations] = speed.reshape(size, -1)
        genes = self.pool.genes._replace(order=order, factory=factory, speed=padded)
        self.pool.genes = self.genes = backend.upload_all(genes)
        backend.run(steps.Decode(self.tables, self.genes, self.pool.scores, self.slots))

    def schedules(self):
        """(order, factory, speed) for each slot."""
        every_slot = self.backend.upload(np.arange(len(self.slots), dtype=np.int32))
        return list(zip(*self.pool.download(every_slot), strict=True))


ODD_SHOPS = {
    "one job": random_shop(1, 4, 2),
    "one machine": random_shop(6, 1, 2),
    "one speed": random_shop(6, 3, 2, speeds=(2,)),
    "more factories than jobs": random_shop(2, 3, 5),
    "fractional times": random_shop(6, 3, 2, exact=False),
    "all times zero": Instance(np.zeros((2, 4, 3))),
    "all times equal": Instance(np.full((2, 4, 3), 7)),
    "tiny beside huge": Instance([[[1e-3, 2**31], [2**31, 1e-3], [1e-3, 1e-3]]] * 2),
    "idle above processing": Instance(random_shop(5, 3, 2).times, idle_power=80),
    "no power": Instance(random_shop(5, 3, 2).times, processing_power=[0] * 5, idle_power=0),
    "speeds out of order": random_shop(5, 3, 2, speeds=(3, 0.5, 2, 3)),
    "speeds far apart": random_shop(5, 3, 2, speeds=(1e-6, 1, 1e6)),
}


def with_weights(instance, seed=0, exact=True):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 20, instance.jobs) / 2 if exact else 0.1 + rng.random(instance.jobs)
    return Instance(**vars(instance) | {"weights": weights})
