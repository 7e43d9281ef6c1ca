"""Arrays that go from one process to another through a file."""

import pickle

import numpy as np
import pytest

from gpu_dpa.workers import parcels
from gpu_dpa.workers.parcels import LEAST_BYTES, Parcel

CONTENTS = {
    "odd": np.arange(3, dtype=np.uint8),
    "empty": np.zeros((0, 4), np.int32),
    "large": np.arange(LEAST_BYTES, dtype=np.int64).reshape(-1, 8),
    "strided": np.arange(10)[::3],
}


def assert_arrives_whole(message):
    arrived = pickle.loads(message).open()
    np.testing.assert_equal(arrived, CONTENTS)
    assert all(array.flags.aligned and array.flags.writeable for array in arrived.values())


def test_large_arrays_bypass_the_pipe_and_leave_no_file(tmp_path):
    message = pickle.dumps(Parcel(CONTENTS, str(tmp_path)))
    assert len(message) < 2000
    assert_arrives_whole(message)
    assert not list(tmp_path.iterdir())


def test_small_arrays_need_no_file(tmp_path):
    parcel = Parcel(CONTENTS["odd"], str(tmp_path))
    assert not list(tmp_path.iterdir())
    assert parcel.open().tolist() == [0, 1, 2]


@pytest.mark.parametrize("folder", ["", "deleted"])
def test_arrays_arrive_when_no_file_can_be_written(tmp_path, monkeypatch, folder):
    def full_disk(descriptor, _):
        parcels.os.close(descriptor)
        raise OSError("No space left on device")

    monkeypatch.setattr(parcels.os, "fdopen", full_disk)
    assert_arrives_whole(pickle.dumps(Parcel(CONTENTS, str(tmp_path / folder))))
    assert not list(tmp_path.iterdir())
