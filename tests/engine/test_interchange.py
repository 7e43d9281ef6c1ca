"""Arrays of other libraries go in and out with no copy, on the caller's stream."""

import numpy as np
import pytest

import gpu_dpa
from gpu_dpa.engine.engine import engine_on
from gpu_dpa.interchange import checked_array
from tests.support.shops import random_schedules, random_shop

SHOP = random_shop(5, 3, 2)


class Tensor:
    """It has DLPack and nothing else."""

    def __init__(self, array):
        self._array, self.streams = array, []
        self.__dlpack_device__ = array.__dlpack_device__

    def __dlpack__(self, **options):
        self.streams.append(options.get("stream"))
        return self._array.__dlpack__(**options)


class DeviceArray:
    def __init__(self, array):
        self._array, self.__cuda_array_interface__ = array, array.__cuda_array_interface__


def subclassed(array):
    return array.view(type=type("Mine", (type(array),), {"__module__": "mine"}))


@pytest.mark.parametrize("wrap", [Tensor, DeviceArray, subclassed])
def test_arrays_on_a_gpu_are_taken_where_they_are(cuda, wrap):
    on_host = random_schedules(SHOP, 6)
    arrays = [cuda.xp.asarray(each) for each in on_host]
    assert checked_array("order", wrap(arrays[0]), "iu").data.ptr == arrays[0].data.ptr
    true = gpu_dpa.evaluate(SHOP, *on_host, backend="cpu").tolist()
    for name in ("cuda", "cpu"):
        assert gpu_dpa.evaluate(SHOP, *map(wrap, arrays), backend=name).get().tolist() == true
    for engine in (engine_on(SHOP, cuda, 1), gpu_dpa.Engine(SHOP, backend="cpu")):
        population = engine.population(*map(wrap, arrays))
        assert (
            engine.take(population, wrap(cuda.xp.array([5, 2]))).objectives.tolist() == true[5:1:-3]
        )
    assert gpu_dpa.make_result(SHOP, *map(wrap, arrays)).objectives[0].tolist() == min(true)


def test_arrays_on_the_host_come_by_dlpack_too():
    arrays = random_schedules(SHOP, 6)
    assert np.shares_memory(checked_array("order", Tensor(arrays[0]), "iu"), arrays[0])
    scores = (
        gpu_dpa.evaluate(SHOP, *each, backend="cpu") for each in (arrays, map(Tensor, arrays))
    )
    assert np.array_equal(*scores)


def test_a_populations_genes_go_out_with_no_copy(backend):
    engine = engine_on(SHOP, backend, 1)
    population = engine.start(4)
    taken = [
        engine.xp.from_dlpack(Tensor(getattr(population, name)))
        for name in ("order", "factory", "speed")
    ]
    before = [each.tolist() for each in taken]
    engine.mutate(population)
    assert all(each.tolist() != old for each, old in zip(taken, before, strict=True))


def test_work_goes_on_the_callers_stream_and_behind_that_on_the_last(device, cuda):
    engine, stream = engine_on(SHOP, cuda, 1), cuda.xp.cuda.Stream(non_blocking=True)
    population, rows = engine.start(4), Tensor(cuda.xp.arange(2))
    device.streams.clear()
    device.stream_waits.clear()
    with stream:
        engine.mutate(population)
        assert device.stream_waits == [stream.ptr]
        engine.evaluate(engine.take(population, rows))
    assert set(device.streams) == set(rows.streams) == {stream.ptr}
