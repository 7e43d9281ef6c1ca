"""`evaluate`, input checks included, against the plain numba loop and vectorised NumPy."""

import numpy as np
import pytest

import gpu_dpa
from bench.baselines import plain_numba, vectorised_numpy
from tests.support.shops import random_schedules

ROWS = 4096
NAMES = ["20_5_2", "100_5_3", "20_10_2", "100_10_3", "20_20_3", "200_20_3"]


@pytest.fixture(scope="module", params=NAMES)
def work(request):
    instance = gpu_dpa.read(request.param)
    return instance, *random_schedules(instance, ROWS)


@pytest.fixture
def compare(benchmark, record, work):
    def run(function, label=None, **options):
        instance, *genes = work
        np.testing.assert_allclose(function(*work, **options), plain_numba(*work), rtol=1e-12)
        benchmark(function, *work, **options)
        details = {"baseline": function is plain_numba, "bytes_read": sum(x.nbytes for x in genes)}
        record(f"evaluate {instance.name}", genes[-1].size, "operation", label, **details)

    return run


def test_plain_numba(compare):
    compare(plain_numba, "plain numba")


def test_evaluate(compare, engine):
    compare(gpu_dpa.evaluate, **engine)


def test_numpy(compare):
    compare(vectorised_numpy, "NumPy")
