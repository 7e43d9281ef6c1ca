"""`evaluate`, input checks included, against the plain numba loop."""

import numpy as np
import pytest

import gpu_dpa
from bench.baselines import plain_numba
from tests.shops import random_schedules

ROWS = 4096


@pytest.fixture(scope="module", params=["20_5_2", "20_10_2", "100_10_3", "200_20_3"])
def work(request):
    instance = gpu_dpa.read(request.param)
    return instance, *random_schedules(instance, ROWS)


def test_plain_numba(benchmark, record, work):
    plain_numba(*work)
    benchmark(plain_numba, *work)
    record(f"evaluate {work[0].name}", work[-1].size, "operation", "plain numba")


def test_evaluate(benchmark, record, work, engine):
    np.testing.assert_allclose(gpu_dpa.evaluate(*work, **engine), plain_numba(*work), rtol=1e-12)
    benchmark(gpu_dpa.evaluate, *work, **engine)
    record(f"evaluate {work[0].name}", work[-1].size, "operation")
